"""The same problem, and the same answers to it, in other units."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from radialsolve.model.dual import DualMatrix


class Units:
    """Powers of two for each variable, row, cone and block index, and one for the objective."""

    def __init__(self, problem, seed, spread, objective=True):
        rng, (m, n) = np.random.default_rng(seed), problem.A.shape

        def powers(count):
            return 2.0 ** rng.integers(-spread, spread + 1, count)

        self.columns, self.rows = powers(n), powers(m)
        self.objective = float(powers(1)[0]) if objective else 1.0
        self._cones = {}
        for cones in problem.cones:
            if cones.key == "semidefinite":
                self._congruence = D = powers(cones.order)
                self._cones[cones.key] = D[cones.rows] * D[cones.cols]
            else:
                sizes = getattr(cones, "sizes", np.full(len(cones.h) // 3, 3))
                self._cones[cones.key] = np.repeat(powers(len(sizes)), sizes)
        self.problem = self._rescaled(problem)

    def point(self, x):
        return np.asarray(x, float) / self.columns

    def dual(self, dual, is_ray=False):
        weight, parts = 1.0 if is_ray else self.objective, {}
        for key, units in self._cones.items():
            if key == "semidefinite":
                D = self._congruence
                Y = dual.semidefinite.block(0, len(D)) * weight / np.outer(D, D)
                parts[key] = DualMatrix(entries=sp.csr_array(Y))
            else:
                parts[key] = getattr(dual, key) * weight / units
        if dual.objective_tangent is not None:
            parts["objective_tangent"] = self.point(dual.objective_tangent)
        return replace(dual, rows=dual.rows * weight / self.rows, **parts)

    def _rescaled(self, p):
        def matrix(M, rows):
            return sp.csr_array(M.toarray() * rows[:, None] * self.columns)

        cones = {
            c.key: c.with_matrix(matrix(c.matrix, units), c.constant * units)
            for c, units in zip(p.cones, self._cones.values(), strict=True)
        }
        return replace(
            p,
            c=p.c * self.columns * self.objective,
            offset=p.offset * self.objective,
            Q=None if p.Q is None else matrix(p.Q, self.columns * self.objective),
            A=matrix(p.A, self.rows),
            row_lower=p.row_lower * self.rows,
            row_upper=p.row_upper * self.rows,
            lower=p.lower / self.columns,
            upper=p.upper / self.columns,
            **cones,
        )
