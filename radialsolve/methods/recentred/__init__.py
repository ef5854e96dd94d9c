"""Algorithm 2, smoothed and recentred: a primal method that needs a centre and no optimal value."""

from radialsolve.methods.recentred.rounds import run_recentred

__all__ = ["run_recentred"]
