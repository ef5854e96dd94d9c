"""Factorisations, projections and eigenpairs."""
