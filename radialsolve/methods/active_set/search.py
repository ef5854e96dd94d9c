"""The proximal method of multipliers, with semismooth Newton steps.

From an anchor (x, y), the next x minimises, over the move d,

    objective(x + d) + rho |d|^2 / 2 + dist(C (x + d) - delta y, limits)^2 / (2 delta).

That function is piecewise quadratic, with one piece for each choice of active limits, so Newton's
method with an exact line search ends. The proximal terms make every system regular, and keep the
answer near the anchor where the optimum or its multipliers are not unique. Once the active limits
settle, further anchors are iterative refinement, and cost no factorisation.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from radialsolve.arrays import Floats, Ints, largest
from radialsolve.driver.events import DualPoint, Pause, Point, Yielding
from radialsolve.methods.active_set.system import FaceSystem
from radialsolve.model.dual import Dual
from radialsolve.model.problem import Problem

NAME = "proximal method of multipliers"
_SHORT_DIGITS = 9
_EXACT_POWERS = 22  # of ten, in floating point


@dataclass(frozen=True, kw_only=True)
class SearchTuning:
    """The weight is rho and delta in units in which x and y have the same norm."""

    #: A large weight lets many limits change in one step, and a small one converges sooner.
    first_weight: float
    #: Steps taken whole before line searches begin: the primal-dual active-set method, which
    #: is much the quicker under curvature, and may cycle without it.
    whole_steps: int = 0
    #: Nothing is pivoted, so a solve loses the digits of one over the square of the weight.
    least_weight: float = 1e-6
    shrinkage: float = 0.1
    #: Residuals, relative to the norms of x and y, that are rounding errors.
    rounding: float = 4e-16
    #: Below this, a residual that has stopped falling is as small as it will get.
    settled: float = 1e-12
    #: Entries below this share of the norm are what refinement leaves of a zero.
    noise: float = 1e-14
    most_anchors: int = 40


class FaceSearch:
    """One search, on the minimisation form, from a point and its rows' multipliers."""

    def __init__(
        self, system: FaceSystem, problem: Problem, x: Floats, rows: Floats, tuning: SearchTuning
    ) -> None:
        self._system, self._problem, self._tuning = system, problem, tuning
        self._lower, self._upper = system.limits(problem)
        self._fixed = self._lower == self._upper
        self._c, self._x = problem.c * system.column_scale, x / system.column_scale
        y = np.concatenate((rows / system.row_scale, np.zeros(len(x))))
        gradient = self._c + system.curvature(self._x)
        y[system.rows :] = gradient - system.combined(y)
        self._y = np.where(np.isfinite(np.where(y > 0, self._lower, self._upper)), y, 0.0)
        self._x_size = float(np.linalg.norm(self._x)) or 1.0
        self._y_size = float(max(np.linalg.norm(self._y), np.linalg.norm(self._c))) or 1.0
        #: For each constraint, -1 at its lower limit, 1 at its upper limit, and 0 if inactive.
        self._sides: Ints | None = None
        # A coarse ratio seldom changes between solves, so the last factor may serve the next.
        self._ratio = 8.0 ** np.round(np.log2(self._y_size / self._x_size) / 3)
        self.steps = 0

    def run(self, most_steps: float) -> Yielding[tuple[Floats, Floats] | None]:
        """An optimal point and its rows' multipliers, to rounding; None if they are not reached."""
        tuning, before = self._tuning, np.inf
        weight, whole_steps = tuning.first_weight, tuning.whole_steps
        for _ in range(tuning.most_anchors):
            steps = yield from self._move_anchor(weight, whole_steps, most_steps)
            if steps is None:
                return None
            if (residual := self._residual()) <= tuning.rounding:
                return self._answer()
            if before / 2 < residual <= tuning.settled:
                return self._answer()
            shrunk = weight * tuning.shrinkage if steps > 1 else 0.0
            weight, whole_steps, before = max(shrunk, tuning.least_weight), 0, residual
        return None

    def _move_anchor(self, weight: float, whole_steps: int, most: float) -> Yielding[int | None]:
        """Minimise the function above, and return the number of Newton steps that it took."""
        system, x, y = self._system, self._x, self._y
        rho, delta = weight * self._ratio, weight / self._ratio
        # All is measured from the anchor, since a multiplier is a tiny distance over delta.
        values = system.constraints(x)
        low, high = self._lower - values + delta * y, self._upper - values + delta * y
        gradient, move, steps = self._c + system.curvature(x), np.zeros(len(x)), 0
        sides = self._sides_at(low, high) if self._sides is None else self._sides
        while True:
            yield Pause(system.step_seconds)
            active, steps, self.steps = sides != 0, steps + 1, self.steps + 1
            if self.steps > most or not system.factor(active, rho, delta):
                return None
            misses = np.where(active, np.where(sides < 0, low, high) - delta * y, 0.0)
            d = system.step(system.combined(y * active) - gradient, misses, delta)
            change, bend = system.constraints(d), system.curvature(d) + rho * d
            ended = self._still_hold(sides, low - change, high - change, delta)
            length = 1.0
            if not ended and steps > whole_steps:
                slope, curve = delta * float(gradient @ d), delta * float(d @ bend)
                length = _exact_step(low, high, change, slope, curve)
            move, gradient = move + length * d, gradient + length * bend
            low, high = low - length * change, high - length * change
            # If a shorter step leaves the same limits active, only rounding errors are left.
            if ended or np.array_equal(following := self._sides_at(low, high), sides):
                break
            sides = following
        self._x, self._sides = x + move, sides
        self._y = np.where(active, np.where(sides < 0, low, high), 0.0) / delta
        return steps

    def _sides_at(self, low: Floats, high: Floats) -> Ints:
        return np.where(self._fixed | (low > 0), -1, high < 0)

    def _still_hold(self, sides: Ints, low: Floats, high: Floats, delta: float) -> bool:
        """Whether these are the active limits, but for degenerate ones that rounding decides."""
        tuning = self._tuning
        pull = np.where(sides < 0, low, -high)
        broken = np.maximum(low, -high) > tuning.rounding * self._x_size
        released = (pull < -tuning.rounding * delta * self._y_size) & ~self._fixed
        return not np.where(sides == 0, broken, released).any()

    def _residual(self) -> float:
        system, sides = self._system, self._sides
        assert sides is not None
        misses = np.where(sides < 0, self._lower, self._upper) - system.constraints(self._x)
        unbalanced = self._c + system.curvature(self._x) - system.combined(self._y)
        x_size = max(self._x_size, largest(self._x))
        y_size = max(self._y_size, largest(self._y))
        return max(largest(misses[sides != 0]) / x_size, largest(unbalanced) / y_size)

    def _answer(self) -> tuple[Floats, Floats]:
        system, problem, m = self._system, self._problem, self._system.rows
        assert self._sides is not None
        x, y, noise = self._x, self._y[:m], self._tuning.noise
        x = np.where(np.abs(x) > noise * self._x_size, x, 0.0)
        for limit, side in ((self._lower[m:], -1), (self._upper[m:], 1)):
            on_it = (self._sides[m:] == side) | (np.abs(x - limit) <= noise * self._x_size)
            x = np.where(on_it, limit, x)
        has_limit = np.isfinite(np.where(y > 0, problem.row_lower, problem.row_upper))
        y = np.where(has_limit & (np.abs(y) > noise * self._y_size), y, 0.0)
        return _tidied(x * system.column_scale, noise), _tidied(y * system.row_scale, noise)


def offer(problem: Problem, x: Floats, rows: Floats) -> Yielding[bool]:
    """Offer what a search found, and say whether the point was kept."""
    kept = yield Point(x)
    yield DualPoint(Dual(rows, objective_tangent=None if problem.Q is None else x))
    return kept


def _tidied(values: Floats, noise: float) -> Floats:
    """Numbers that are short decimals but for rounding become those: 30, not 29.999999999999996."""
    power = 10.0 ** np.clip(_SHORT_DIGITS - np.ceil(np.log10(np.abs(values))), 0, _EXACT_POWERS)
    short = np.round(values * power) / power
    return np.where(np.abs(short - values) <= noise * np.abs(values), short, values)


def _exact_step(low: Floats, high: Floats, change: Floats, slope: float, bend: float) -> float:
    """Minimise ``slope t + bend t^2 / 2 + dist(t change, [low, high])^2 / 2`` over [0, 1]."""
    moving = np.flatnonzero(change)
    change = change[moving]
    ends = low[moving] / change, high[moving] / change
    first, last, weights = np.minimum(*ends), np.maximum(*ends), change * change

    def derivative(t: float) -> float:
        return float(slope + bend * t + weights @ (t - np.minimum(np.maximum(t, first), last)))

    at_left, at_right = derivative(0.0), derivative(1.0)
    if not at_left < 0 < at_right:
        return float(at_right <= 0)
    kinks = np.concatenate(ends)
    kinks = np.concatenate(([0.0], np.sort(kinks[(kinks > 0) & (kinks < 1)]), [1.0]))
    left, right = 0, len(kinks) - 1
    while right - left > 1:
        middle = (left + right) // 2
        if (value := derivative(kinks[middle])) < 0:
            left, at_left = middle, value
        else:
            right, at_right = middle, value
    return float(kinks[left] + (kinks[right] - kinks[left]) * at_left / (at_left - at_right))
