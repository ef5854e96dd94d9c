"""Parametrised CVXPY models solved again and again: warm, cold, and by Clarabel."""

from __future__ import annotations

import statistics
import time

import numpy as np

from benchmarks.tables import table


def _control(cp, rng):
    """Model predictive control over 30 steps, from a state that drifts."""
    A = 0.99 * np.linalg.qr(rng.standard_normal((12, 12)))[0]
    B = rng.standard_normal((12, 4)) / np.sqrt(12)
    x, u, start = cp.Variable((12, 31)), cp.Variable((4, 30)), cp.Parameter(12)
    rules = [x[:, 0] == start, x[:, 1:] == A @ x[:, :-1] + B @ u, cp.abs(u) <= 0.2]
    cost = cp.sum_squares(x) + 0.1 * cp.sum_squares(u)
    problem = cp.Problem(cp.Minimize(cost), [*rules, x >= -10, x <= 10])
    start.value = 1.4 * rng.standard_normal(12)
    while True:
        start.value = 0.9 * start.value + 0.3 * rng.standard_normal(12)
        yield problem


def _portfolio(cp, rng, *, capped_risk=False):
    """500 assets under 15 factors, with a new forecast of returns for each solve."""
    mean, specific = rng.normal(0.05, 0.03, 500), rng.uniform(0.1, 0.3, 500)
    w, exposure, returns = cp.Variable(500), cp.Variable(15), cp.Parameter(500)
    risks = cp.hstack([exposure, cp.multiply(specific, w)])
    rules = [exposure == rng.normal(0, 0.05, (15, 500)) @ w, cp.sum(w) == 1, w >= 0, w <= 0.05]
    if capped_risk:
        problem = cp.Problem(cp.Maximize(returns @ w), [*rules, cp.norm(risks) <= 0.04])
    else:
        problem = cp.Problem(cp.Maximize(returns @ w - 2 * cp.sum_squares(risks)), rules)
    while True:
        returns.value = mean + rng.normal(0, 0.005, 500)
        yield problem


def _lasso(cp, rng):
    """100 samples of 250 features, with a penalty that falls by 8% for each solve."""
    A = rng.standard_normal((100, 250))
    b = A[:, :20] @ rng.standard_normal(20) + 0.5 * rng.standard_normal(100)
    x, penalty = cp.Variable(250), cp.Parameter(nonneg=True, value=np.abs(A.T @ b).max())
    problem = cp.Problem(cp.Minimize(cp.sum_squares(A @ x - b) / 2 + penalty * cp.norm1(x)))
    while True:
        penalty.value *= 0.92
        yield problem


_MODELS = {
    "control (QP)": _control,
    "portfolio (QP)": _portfolio,
    "lasso path (QP)": _lasso,
    "portfolio, capped risk (SOCP)": lambda cp, rng: _portfolio(cp, rng, capped_risk=True),
}


def resolve_table(count: int, eps: float) -> str:
    """Mean times without CVXPY's compilation. The solvers take turns, to share any drift."""
    import cvxpy as cp

    from radialsolve import CvxpySolver

    ours = {"solver": CvxpySolver(), "eps": eps, "threads": 1}
    runs = ours, ours | {"warm_start": False}, {"solver": cp.CLARABEL, "max_threads": 1}
    lines = []
    for name, model in _MODELS.items():
        copies = [(model(cp, np.random.default_rng(0)), options) for options in runs]
        turns = [
            [_timed(next(each), options) for each, options in copies] for _ in range(count + 1)
        ]
        warm, cold, peer = (1e3 * statistics.fmean(t[k][0] for t in turns[1:]) for k in range(3))
        right = sum(abs(t[0][1] - t[2][1]) <= 2 * eps * abs(t[2][1]) + 1e-7 for t in turns[1:])
        lines.append([name, f"{right} of {count}", warm, cold, peer, warm / peer])
    return table(["model", "agree", "warm ms", "cold ms", "Clarabel ms", "warm / Clarabel"], lines)


def _timed(problem, options) -> tuple[float, float]:
    started = time.perf_counter()
    value = problem.solve(enforce_dpp=True, **options)
    return time.perf_counter() - started - problem.compilation_time, value
