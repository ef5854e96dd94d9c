"""Projections in the local metric: the KKT system of a conic program, factored once a round."""
