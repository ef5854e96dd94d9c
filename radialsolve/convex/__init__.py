"""Algorithms A and B: minimise a convex function, given as callables, over a convex set.

The names in ``__all__`` are the public API.
"""

from radialsolve.convex.run import minimize
from radialsolve.convex.sets import Ball, Box, ConvexSet, Intersection, Oracle, Polyhedron, Sublevel

__all__ = [
    "Ball",
    "Box",
    "ConvexSet",
    "Intersection",
    "Oracle",
    "Polyhedron",
    "Sublevel",
    "minimize",
]
