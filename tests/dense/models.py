"""Dense models that each stress one thing. All take the same random data."""

import numpy as np

from radialsolve import Problem


class Data:
    def __init__(self, seed=0, quadratic=False, n=40, m=200):
        self.rng = rng = np.random.default_rng(seed)
        self.n, self.m = n, m
        self.A, self.c = rng.standard_normal((m, n)), rng.standard_normal(n)
        self.P, self.x = rng.standard_normal((n, n // 8)), 5 * rng.standard_normal(n)
        self.Q = self.P @ self.P.T if quadratic else None
        self.above, self.below = self.A @ self.x + rng.random(m), self.A @ self.x - rng.random(m)

    def problem(self, **changes):
        given = {"c": self.c, "A": self.A, "row_upper": 1.0, "Q": self.Q}
        return Problem.from_arrays(**given | changes)


def grimmer(d):
    return d.problem()


def maximised(d):
    return d.problem(Q=None if d.Q is None else -d.Q, maximize=True, offset=3.0)


def boxed(d):
    return d.problem(lower=-0.05, upper=0.05)


def loosely_boxed(d):
    return d.problem(row_upper=d.above, lower=-1e6, upper=1e6)


def packing(d):
    return d.problem(c=-np.abs(d.c), A=np.abs(d.A), lower=0)


def two_sided(d):
    return d.problem(row_lower=d.below, row_upper=d.above)


def with_equations(d):
    d.A[3] = d.A[0] + d.A[1]  # one of them depends on the others
    lower = np.r_[d.A[:4] @ d.x, np.full(d.m - 4, -np.inf)]
    return d.problem(row_lower=lower, row_upper=np.r_[lower[:4], d.above[4:]])


def with_fixed_variables_and_idle_rows(d):
    d.A[0] = 0
    lower, upper = np.full((2, d.n), [[-np.inf], [np.inf]])
    lower[:3] = upper[:3] = 0.01
    return d.problem(lower=lower, upper=upper, row_upper=np.r_[0, np.inf, np.ones(d.m - 2)])


def badly_scaled(d):
    rows, cols = 10 ** d.rng.uniform(-4, 4, d.m), 10 ** d.rng.uniform(-3, 3, d.n)
    Q = None if d.Q is None else d.Q * np.outer(cols, cols)
    return d.problem(c=d.c * cols, A=d.A * np.outer(rows, cols), row_upper=rows * d.above, Q=Q)


def off_centre(d):
    return d.problem(row_upper=10 ** d.rng.uniform(-4, 3, d.m))


def repeated_columns(d):
    d.A[:, -3:], d.c[-3:] = d.A[:, :3], d.c[:3]
    return d.problem()


def interior_optimum(d):
    return d.problem(row_upper=1e3, Q=np.eye(d.n))


def unbounded(d):
    ray = d.P @ np.linalg.lstsq(d.P, d.c)[0] - d.c
    return d.problem(A=-d.A * np.sign(d.A @ ray)[:, None])


def infeasible(d):
    return d.problem(row_upper=-d.rng.random(d.m))


def without_interior(d):
    d.A[1] = -d.A[0]
    return d.problem(row_upper=np.r_[0.1, -0.1, np.ones(d.m - 2)])


SOLVABLE = [
    grimmer,
    maximised,
    boxed,
    loosely_boxed,
    packing,
    two_sided,
    with_equations,
    with_fixed_variables_and_idle_rows,
    badly_scaled,
    off_centre,
    repeated_columns,
    interior_optimum,
]
