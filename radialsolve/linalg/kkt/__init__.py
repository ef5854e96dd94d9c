"""Projections in the local metric: the KKT system of a conic program, factored once a round."""

from radialsolve.linalg.kkt.gram import KnownGram
from radialsolve.linalg.kkt.solver import KKTSolver

__all__ = ["KKTSolver", "KnownGram"]
