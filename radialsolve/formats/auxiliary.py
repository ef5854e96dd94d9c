"""The variables that the CBF reader adds, and that a user's solution need not give.

Each is the third member of one power cone, and stands for the mean of that cone's other two.
"""

import numpy as np

from radialsolve.arrays import Floats
from radialsolve.model.problem import Problem


def declared(problem: Problem) -> int:
    """How many variables the file itself has. They come first."""
    return len(problem.c) - problem.auxiliary


def completed(problem: Problem, x: Floats, *, is_ray: bool = False) -> Floats:
    """x with auxiliary variables that are feasible if any are: each as large as it may be."""
    if not problem.auxiliary or (power := problem.power) is None:
        return x
    defining = power.G[2::3][:, len(x) :].tocoo()
    cones, whole = defining.row, np.concatenate((x, np.zeros(problem.auxiliary)))
    weights = np.array([power.alphas[cones], 1 - power.alphas[cones]])
    divisors = np.where(power.dual[cones], weights, 1.0)
    # The means form balanced trees, and each sweep settles one more level.
    for _ in range(problem.auxiliary.bit_length() + 1):
        slack = (power.G @ whole + (0.0 if is_ray else power.h)).reshape(-1, 3)
        factors = (np.maximum(slack[cones, :2].T, 0.0) / divisors) ** weights
        whole[len(x) + defining.col] = factors.prod(axis=0)
    return whole
