"""A feasible point before any factorisation, by the shifting heuristic of integer programming.

From the origin, the variables that help a broken row all move at once. Each row shares its slack
evenly among the variables that use it up, so no row that holds is ever broken.
"""

from __future__ import annotations

import math

import numpy as np

from radialsolve.arrays import Floats, entry_rows, max_by, sum_by
from radialsolve.driver.events import Announce, Outcome, Point, Report, Run
from radialsolve.driver.task import Task
from radialsolve.model.problem import Problem

_WORTH_FROM = 5000  # coefficients; a smaller problem is solved before anyone would stop it
_PASSES = 12  # together they cost about as much as one round
_LEAST_GAIN = 0.9  # a pass that leaves more than this share of the violation is the last
_ROUNDING = 1e-12  # of a row's activity


def why_shift(task: Task) -> str | None:
    p = task.problem
    if task.settings.algorithm != "auto" or task.evidence.x is not None or task.memory.answer:
        return None
    # On dense data the passes would cost as much as the method that follows.
    if p.cones or p.quadratic_rows or not _WORTH_FROM <= p.A.nnz < math.prod(p.A.shape) / 4:
        return None
    if np.any((p.row_lower == p.row_upper) & (p.A @ _origin(p) != p.row_upper)):
        return None
    return "the origin breaks no equation, so a first point may be near"


def shift(task: Task) -> Run:
    if (x := _shifted(task.problem)) is None or not (yield Point(x)):
        return Outcome("it found no feasible point")
    yield Announce("shifting heuristic")
    yield Report()
    return Outcome("it found a feasible point")


def _origin(p: Problem) -> Floats:
    return np.minimum(np.maximum(p.lower, 0.0), p.upper)


def _shifted(p: Problem) -> Floats | None:
    x, before = _origin(p), np.inf
    for _ in range(_PASSES):
        activity = p.A @ x
        need = np.clip(activity, p.row_lower, p.row_upper) - activity
        need[np.abs(need) <= _ROUNDING * np.abs(activity)] = 0.0
        if not need.any():
            return x
        if not (violation := np.abs(need).sum()) < _LEAST_GAIN * before:
            break
        x, before = x + _move(p, x, activity, need), violation
    return None


def _move(p: Problem, x: Floats, activity: Floats, need: Floats) -> Floats:
    A = p.A
    (m, n), way = A.shape, np.sign(A.T @ np.sign(need))
    moving = way[A.indices] != 0
    i, j = entry_rows(A)[moving], A.indices[moving]
    change = A.data[moving] * way[j]
    room = np.where(way > 0, p.upper - x, x - p.lower)
    helps = change * need[i] > 0
    # No variable goes further than would mend a row alone.
    room = np.minimum(room, max_by(j[helps], need[i[helps]] / change[helps], n))
    side = 2 * i + (change > 0)
    slack = np.column_stack((activity - p.row_lower, p.row_upper - activity)).ravel()
    limited = np.isfinite(slack)[side]
    side, j_limited, size = side[limited], j[limited], np.abs(change[limited])
    room[j_limited[slack[side] <= 0]] = 0.0
    crowding = sum_by(side, size * room[j_limited], 2 * m) / np.where(slack > 0, slack, np.inf)
    room /= max_by(j_limited, crowding[side], n, initial=1.0)
    # Together they may do more than is needed.
    supply = sum_by(i[helps], change[helps] * room[j[helps]], m)
    enough = max_by(j[helps], np.minimum(need / supply, 1.0)[i[helps]], n)
    move: Floats = way * room * np.nan_to_num(enough)
    return move
