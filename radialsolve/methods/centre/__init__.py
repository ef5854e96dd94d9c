"""What the paper assumes and leaves open: a strictly feasible centre, its metric, and a bound."""

from radialsolve.methods.centre.bound import dual_centre, prove_bound
from radialsolve.methods.centre.frame import Frame, Move
from radialsolve.methods.centre.interior import Interior
from radialsolve.methods.centre.search import run_from_centre

__all__ = ["Frame", "Interior", "Move", "dual_centre", "prove_bound", "run_from_centre"]
