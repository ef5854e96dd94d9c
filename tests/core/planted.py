"""Seeded random problems whose answer is known by construction."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from radialsolve import Problem, QuadraticRow, SecondOrderCones, SemidefiniteBlocks

TRAITS = ("plain", "degenerate", "badly scaled", "rank deficient", "structured")


def _matrix(rng, m, n, trait):
    density = 2.5 / n if trait == "structured" else 0.4
    A = rng.integers(-4, 5, (m, n)) * (rng.random((m, n)) < density) * 1.0
    if trait == "rank deficient" and m > 3:
        A[-1], A[-2] = A[0] + A[1], 2 * A[0] - A[2]
    if trait == "structured" and min(m, n) > 3:  # what presolve looks for
        A[1], A[:, 1], A[:, 3] = -2 * A[0], -A[:, 0], 3 * A[:, 2]
    return A


def _limits(rng, values, trait):
    """Limits that hold at the values, and multipliers that are complementary to them."""
    count = len(values)
    kind = rng.integers(0, 5, count)  # at lower, at upper, equal, inside, inside
    near, far = rng.integers(1, 4, (2, count)) * np.where(rng.random((2, count)) < 0.5, 1, np.inf)
    lower = np.where((kind == 0) | (kind == 2), values, values - near)
    upper = np.where((kind == 1) | (kind == 2), values, values + far)
    sign = np.select([kind == 0, kind == 1, kind == 2], [1, -1, rng.choice([-1, 1], count)], 0)
    if trait in ("degenerate", "structured"):
        sign = sign * (rng.random(count) < 0.5)
    return lower, upper, sign * rng.integers(1, 5, count) * 1.0


def _scaled(rng, problem, trait):
    if trait != "badly scaled":
        return problem
    m, n = problem.A.shape
    row, col = 2.0 ** rng.integers(-12, 13, m), 2.0 ** rng.integers(-12, 13, n)
    return replace(
        problem,
        c=problem.c * col,
        A=sp.csr_array(problem.A.toarray() * row[:, None] * col),
        row_lower=problem.row_lower * row,
        row_upper=problem.row_upper * row,
        lower=problem.lower / col,
        upper=problem.upper / col,
    )


def _solvable(rng, trait):
    m, n = rng.integers(1, 25, 2)
    A, x = _matrix(rng, m, n, trait), rng.integers(-5, 6, n) * 1.0
    row_lower, row_upper, y = _limits(rng, A @ x, trait)
    lower, upper, reduced = _limits(rng, x, trait)
    problem = Problem.from_arrays(
        A.T @ y + reduced, A, row_lower=row_lower, row_upper=row_upper, lower=lower, upper=upper
    )
    return problem, x


def optimal_lp(seed, trait):
    """An LP and its optimal value."""
    rng = np.random.default_rng(seed)
    problem, x = _solvable(rng, trait)
    problem = replace(problem, offset=float(rng.integers(-9, 9)))
    if rng.random() < 0.3:
        problem = replace(problem, c=-problem.c, maximize=True)
    return _scaled(rng, problem, trait), problem.objective(x)


def infeasible_lp(seed, trait):
    """A solvable LP with one more row, which asks for better than the optimum."""
    rng = np.random.default_rng(seed)
    p, x = _solvable(rng, trait)
    cut = replace(
        p,
        c=rng.integers(-3, 4, len(x)) * 1.0,
        A=sp.csr_array(np.vstack((p.A.toarray(), p.c))),
        row_lower=np.append(p.row_lower, -np.inf),
        row_upper=np.append(p.row_upper, p.c @ x - rng.choice([0.25, 1, 8])),
    )
    return _scaled(rng, cut, trait)


def unbounded_lp(seed, trait):
    """A solvable LP with the limits that block one improving direction taken away."""
    rng = np.random.default_rng(seed)
    p, x = _solvable(rng, trait)
    d = rng.integers(-1, 2, len(x)) * (rng.random(len(x)) < 0.4) * 1.0
    d[0] = 1.0
    c, change = p.c.copy(), p.A @ d
    c[0] -= c @ d + 1
    opened = replace(
        p,
        c=c,
        row_lower=np.where(change < 0, -np.inf, p.row_lower),
        row_upper=np.where(change > 0, np.inf, p.row_upper),
        lower=np.where(d < 0, -np.inf, p.lower),
        upper=np.where(d > 0, np.inf, p.upper),
    )
    return _scaled(rng, opened, trait)


def optimal_conic(seed, kinds):
    """A problem with the given kinds of curved constraint, and its optimal value."""
    rng = np.random.default_rng(seed)
    p, x = _solvable(rng, "plain")
    n, c, parts = len(x), p.c.copy(), {}
    if "objective" in kinds:
        root = rng.standard_normal((n, rng.integers(1, n + 1))) * (rng.random((n, 1)) < 0.8)
        parts["Q"] = root @ root.T
        c -= parts["Q"] @ x
    A, row_lower, row_upper = p.A.toarray(), p.row_lower, p.row_upper
    if "row" in kinds:
        root, a = rng.standard_normal((n, 3)), rng.standard_normal(n)
        Q = root @ root.T
        parts["quadratic_rows"] = [QuadraticRow(len(A), sp.csr_array(Q))]
        A, row_lower = np.vstack((A, a)), np.append(row_lower, -np.inf)
        row_upper = np.append(row_upper, a @ x + x @ Q @ x / 2)
        c -= a + Q @ x
    if "cones" in kinds:
        sizes = rng.integers(1, 7, 4)
        s, z = map(np.concatenate, zip(*(_cone_pair(rng, size) for size in sizes), strict=True))
        G = rng.standard_normal((sizes.sum(), n))
        parts["second_order"] = SecondOrderCones.from_arrays(G, s - G @ x, sizes)
        c += G.T @ z
    if "blocks" in kinds:
        blocks = []
        for order in (3, 3, 1, 12):
            F = rng.standard_normal((n, order, order)) * (rng.random((n, order, order)) < 0.2)
            F = F + F.mT
            S, Y = _block_pair(rng, order)
            blocks.append([np.tensordot(x, F, 1) - S, *F])
            c += np.tensordot(F, Y, 2)
        parts["semidefinite"] = SemidefiniteBlocks.from_matrices(*blocks)
    problem = Problem.from_arrays(
        c, A, row_lower=row_lower, row_upper=row_upper, lower=p.lower, upper=p.upper, **parts
    )
    return problem, problem.objective(x)


def _cone_pair(rng, size):
    """Two orthogonal members of a second-order cone."""
    tail = rng.standard_normal(size - 1)
    head = np.linalg.norm(tail)
    if size == 1 or rng.random() < 0.3:
        return np.append(head + 1, tail), np.zeros(size)
    return np.append(head, tail), np.append(head, -tail)


def _block_pair(rng, order):
    """Two orthogonal semidefinite matrices."""
    basis = np.linalg.qr(rng.standard_normal((order, order)))[0]
    slack, dual = np.split(basis * (0.5 + rng.random(order)), [order - order // 3], axis=1)
    return slack @ slack.T, dual @ dual.T
