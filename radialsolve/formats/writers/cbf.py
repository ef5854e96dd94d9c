"""The Conic Benchmark Format. All variables are scalar, and every cone is one of rows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from radialsolve.arrays import Floats, Ints, Sparse, entry_rows
from radialsolve.formats.writers.reshape import two_sided, with_bounds_as_rows, with_rows_halved
from radialsolve.formats.writers.sdpa import block_entries
from radialsolve.formats.writers.spelling import Words, lines, number, warn_of_names
from radialsolve.formats.writers.target import Target
from radialsolve.model.constraints import PowerCones
from radialsolve.model.problem import Problem


@dataclass(frozen=True)
class _ConeRows:
    """``Ax + b`` in consecutive cones."""

    kinds: Words
    sizes: Ints
    A: Sparse
    b: Floats


def cbf_text(problem: Problem, target: Target) -> str:
    """The whole file."""
    target.require_room(problem)
    warn_of_names(problem, target)
    lower, upper = (np.isfinite(side) & (side != 0) for side in (problem.lower, problem.upper))
    target.warn((lower | upper).sum(), "has only bounds of 0, so {} variable(s) get a row")
    problem = with_bounds_as_rows(problem, lower, upper)
    target.warn(two_sided(problem).sum(), "has no ranges, so {} row(s) become two each")
    problem = with_rows_halved(problem, two_sided(problem))
    return "\n".join(filter(None, _keywords(problem)))


def _keywords(problem: Problem) -> Iterator[str]:
    parts = list(_constraints(problem))
    A = sp.csr_array(sp.vstack([part.A for part in parts], format="csr"))
    b, blocks = np.concatenate([part.b for part in parts]), problem.semidefinite
    yield "VER\n3\n"
    if problem.power is not None:
        for keyword, dual in (("POWCONES", False), ("POW*CONES", True)):
            alphas = np.unique(problem.power.alphas[problem.power.dual == dual])
            head = f"{keyword}\n{len(alphas)} {2 * len(alphas)}\n"
            yield head + lines("2\n{}\n{}", alphas, 1 - alphas) if len(alphas) else ""
    yield f"OBJSENSE\n{'MAX' if problem.maximize else 'MIN'}\n"
    yield _domains("VAR", *_runs(problem.lower, problem.upper))
    yield "" if problem.integer is None else _listed("INT", np.flatnonzero(problem.integer))
    yield "" if blocks is None else _listed("PSDCON", blocks.orders)
    kinds = np.concatenate([part.kinds for part in parts])
    yield _domains("CON", kinds, np.concatenate([part.sizes for part in parts]))
    yield _listed("OBJACOORD", np.flatnonzero(problem.c), problem.c[problem.c != 0])
    yield f"OBJBCOORD\n{number(problem.offset)}\n" if problem.offset else ""
    yield _listed("ACOORD", entry_rows(A), A.indices, A.data)
    yield _listed("BCOORD", np.flatnonzero(b), b[b != 0])
    if blocks is not None:
        at = block_entries(blocks)
        H, D = at.matrix > 0, at.matrix == 0
        yield _listed("HCOORD", at.block[H], at.matrix[H] - 1, at.j[H], at.i[H], at.values[H])
        yield _listed("DCOORD", at.block[D], at.j[D], at.i[D], -at.values[D])


def _constraints(problem: Problem) -> Iterator[_ConeRows]:
    lower, upper = problem.row_lower, problem.row_upper
    sides = np.where(np.isfinite(lower), lower, np.where(np.isfinite(upper), upper, 0.0))
    yield _ConeRows(*_runs(lower, upper), problem.A, -sides)
    if (cones := problem.second_order) is not None:
        yield _ConeRows(np.full(len(cones.sizes), "Q"), cones.sizes, cones.G, cones.h)
    if (triples := problem.exponential) is not None:
        order = np.arange(len(triples.h)).reshape(-1, 3)[:, ::-1].ravel()  # CBF starts at the end
        kinds = np.where(triples.dual, "EXP*", "EXP")
        yield _ConeRows(kinds, np.full(len(kinds), 3), triples.G[order], triples.h[order])
    if (power := problem.power) is not None:
        yield _ConeRows(_power_kinds(power), np.full(len(power.dual), 3), power.G, power.h)


def _power_kinds(power: PowerCones) -> Words:
    kinds = np.empty(len(power.dual), dtype=object)
    for name, which in (("POW", ~power.dual), ("POW*", power.dual)):
        places = np.unique(power.alphas[which], return_inverse=True)[1]
        kinds[which] = [f"@{k}:{name}" for k in places.tolist()]
    return kinds


def _runs(lower: Floats, upper: Floats) -> tuple[Words, Ints]:
    """The linear cones of consecutive variables or rows, and their sizes."""
    kind = np.isfinite(lower) + 2 * np.isfinite(upper)
    starts = np.flatnonzero(np.diff(kind, prepend=-1))
    return np.array(["F", "L+", "L-", "L="])[kind[starts]], np.diff(starts, append=len(kind))


def _domains(keyword: str, kinds: Words, sizes: Ints) -> str:
    head = f"{keyword}\n{sizes.sum()} {len(sizes)}\n"
    return head + lines("{} {}", kinds, sizes) if len(sizes) else ""


def _listed(keyword: str, *columns: NDArray[Any]) -> str:
    count, template = len(columns[0]), " ".join(["{}"] * len(columns))
    return f"{keyword}\n{count}\n{lines(template, *columns)}" if count else ""
