"""Our own JSON solution file, which holds the proof as well as the point and loses no digit."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats
from radialsolve.errors import InputError
from radialsolve.formats.auxiliary import completed, declared
from radialsolve.formats.conic import mirrored
from radialsolve.formats.draft import RELAXED
from radialsolve.formats.solutions.records import StoredSolution, result_fields
from radialsolve.formats.source import Source, quoted
from radialsolve.model.dual import Dual, DualMatrix
from radialsolve.model.problem import Problem
from radialsolve.model.result import Result
from radialsolve.model.status import Status

FORMAT_VERSION = 1
_VECTOR_CONES = ("second_order", "exponential", "power")
OPENING = re.compile(rb'\{\s*(?:["}]|$)')


def json_text(problem: Problem, result: Result) -> str:
    """One key to a line, so that ``head`` shows the summary."""
    content = {
        "format_version": FORMAT_VERSION,
        **result_fields(result),
        "x": _declared(result.x, problem),
        "dual": _dual_fields(problem, result.dual),
        "farkas": _dual_fields(problem, result.farkas),
        "direction": _declared(result.direction, problem),
    }
    if problem.auxiliary:
        points = {"x": result.x, "direction": result.direction}
        tails = {
            key: x[-problem.auxiliary :].tolist() for key, x in points.items() if x is not None
        }
        content["auxiliary"] = tails
    lines = (f'  "{key}": {json.dumps(value, allow_nan=False)}' for key, value in content.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def read_json(source: Source, problem: Problem) -> StoredSolution:
    """Any key may be left out, and unknown ones are passed over."""
    try:
        content = json.loads(source.data, parse_int=float, object_pairs_hook=_without_repeats)
        return _stored(content, problem)
    except json.JSONDecodeError as error:
        position = len(error.doc[: error.pos].encode())
        raise source.error(position, f"this is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{source.name}: the JSON is nested too deeply") from None
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from None


def _labelled(values: Floats | None, names: Sequence[str] | None) -> object:
    if values is None:
        return None
    if names is None or len(set(names)) < len(names):
        return values.tolist()
    return dict(zip(names, values.tolist(), strict=True))


def _declared(values: Floats | None, problem: Problem) -> object:
    return None if values is None else _labelled(values[: declared(problem)], problem.column_names)


def _dual_fields(problem: Problem, dual: Dual | None) -> dict[str, object] | None:
    if dual is None:
        return None
    columns = problem.column_names
    parts = {
        "rows": _labelled(dual.rows, None if columns is None else problem.row_names),
        **{key: _labelled(getattr(dual, key), None) for key in _VECTOR_CONES},
        "semidefinite": None if dual.semidefinite is None else _matrix_fields(dual.semidefinite),
        "objective_tangent": _labelled(dual.objective_tangent, columns),
        "row_tangents": [_labelled(point, columns) for point in dual.row_tangents] or None,
    }
    return {key: part for key, part in parts.items() if part is not None}


def _matrix_fields(Y: DualMatrix) -> dict[str, object]:
    parts: dict[str, object] = {}
    if Y.factor is not None:
        parts["factor"] = Y.factor.tolist()
    if Y.entries is not None:
        upper = sp.triu(Y.entries, format="coo")
        parts |= {"i": upper.row.tolist(), "j": upper.col.tolist(), "values": upper.data.tolist()}
    return parts


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content = dict(pairs)
    if len(content) < len(pairs):
        key = next(key for key, _ in pairs if content.pop(key, pairs) is pairs)
        raise InputError(f"the key {quoted(key)} is given twice")
    return content


def _stored(content: dict[str, Any], problem: Problem) -> StoredSolution:
    version = _field(content, "format_version", float)
    if version not in (None, FORMAT_VERSION):
        cure = "; upgrade radialsolve to read it" if version > FORMAT_VERSION else ""
        raise InputError(
            f"its format_version is {version:g}, and only {FORMAT_VERSION} is known{cure}"
        )
    if "x" not in content and "farkas" not in content:
        raise InputError('it has no key "x"; --solution writes the point, and --json does not')
    status = (_field(content, "status", str) or "").strip().lower()
    if status and status not in list(Status):
        raise InputError(f"{quoted(status)} is not a status")
    return StoredSolution(
        status=Status(status) if status else None,
        **{key: _field(content, key, float) for key in ("objective", "bound", "gap")},
        **{key: _field(content, key, str) for key in ("bound_source", "gap_relative_to")},
        rigorous=bool(_field(content, "rigorous", bool)),
        relaxed=RELAXED in str(content.get("warnings")),
        x=_whole_point(content, "x", problem),
        direction=_whole_point(content, "direction", problem),
        dual=_dual(_field(content, "dual", dict), problem),
        farkas=_dual(_field(content, "farkas", dict), problem),
    )


def _field(content: dict[str, Any], key: str, kind: type) -> Any:
    value: Any = content.get(key)
    if value is not None and (
        not isinstance(value, kind) or (isinstance(value, float) and not math.isfinite(value))
    ):
        wanted = {float: "a finite number", str: "text", dict: "an object", list: "a list"}
        raise InputError(f'"{key}" must be {wanted.get(kind, "true, false")} or null')
    return value


def _whole_point(content: dict[str, Any], key: str, problem: Problem) -> Floats | None:
    if content.get(key) is None:
        return None
    x = _vector(content[key], key, declared(problem), problem.column_names)
    if (given := (_field(content, "auxiliary", dict) or {}).get(key)) is None:
        return completed(problem, x, is_ray=key == "direction")
    return np.concatenate((x, _vector(given, "auxiliary", problem.auxiliary)))


def _point(given: object, key: str, problem: Problem) -> Floats | None:
    return None if given is None else _vector(given, key, len(problem.c), problem.column_names)


def _vector(given: object, key: str, size: int, names: Sequence[str] | None = None) -> Floats:
    if isinstance(given, dict) and names is not None:
        if unknown := given.keys() - names:
            raise InputError(f'"{key}" names {quoted(min(unknown))}, which is not in the problem')
        if missing := set(names) - given.keys():
            raise InputError(f'"{key}" has no value for {quoted(min(missing))}')
        given = [given[name] for name in names]
    if not isinstance(given, list) or not set(map(type, given)) <= {float}:
        raise InputError(f'"{key}" must be a list of numbers, or give a number for each name')
    if len(given) != size:
        raise InputError(f'"{key}" has {len(given):,} values, and the problem needs {size:,}')
    values = np.array(given, dtype=np.float64)
    if not np.isfinite(values).all():
        raise InputError(f'"{key}" holds NaN or an infinite value')
    return values


def _dual(content: dict[str, Any] | None, problem: Problem) -> Dual | None:
    if content is None:
        return None
    Y, blocks, n = _field(content, "semidefinite", dict), problem.semidefinite, len(problem.c)
    sizes = {cones.key: len(cones.constant) for cones in problem.cones}
    given = (key for key in _VECTOR_CONES if content.get(key) is not None)
    multipliers = {key: _vector(content[key], key, sizes.get(key, 0)) for key in given}
    tangents = _field(content, "row_tangents", list) or ()
    return Dual(
        _vector(content.get("rows", []), "rows", len(problem.row_lower), problem.row_names),
        semidefinite=None if Y is None else _matrix(Y, 0 if blocks is None else blocks.order),
        objective_tangent=_point(content.get("objective_tangent"), "objective_tangent", problem),
        row_tangents=tuple(_vector(x, "row_tangents", n, problem.column_names) for x in tangents),
        **multipliers,
    )


def _matrix(content: dict[str, Any], order: int) -> DualMatrix:
    factor = entries = None
    if (rows := _field(content, "factor", list)) is not None:
        if len(rows) != order or not order or not isinstance(rows[0], list):
            raise InputError(f'"factor" must be a list of {order:,} rows')
        factor = np.array([_vector(row, "factor", len(rows[0])) for row in rows])
    if (given := _field(content, "values", list)) is not None:
        i, j, values = (_vector(content.get(key), key, len(given)) for key in ("i", "j", "values"))
        if not ((i >= 0) & (i <= j) & (j < order) & (i % 1 == 0) & (j % 1 == 0)).all():
            raise InputError(f'"i" and "j" must be whole numbers with 0 <= i <= j < {order:,}')
        entries = mirrored(i.astype(np.int64), j.astype(np.int64), values, order)
    return DualMatrix(factor, entries)
