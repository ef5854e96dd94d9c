"""Algorithm 1, smoothed and recentred, on the homogeneous primal-dual pair.

The pair has the known optimal value 0 and a known interior point, so it needs nothing from the
user, and it ends in a ray when there is no solution.
"""

from radialsolve.methods.pair.centre import Centre
from radialsolve.methods.pair.rounds import Rounds, Stall
from radialsolve.methods.pair.run import solve_pair

__all__ = ["Centre", "Rounds", "Stall", "solve_pair"]
