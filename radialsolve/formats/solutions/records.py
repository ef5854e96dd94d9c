"""A result as plain fields, and what a solution file holds."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, fields
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from radialsolve.arrays import Floats
    from radialsolve.model.dual import Dual
    from radialsolve.model.result import Result
    from radialsolve.model.status import Status

_EVIDENCE = ("problem", "x", "dual", "farkas", "direction")


@dataclass(frozen=True, eq=False, kw_only=True)
class StoredSolution:
    """A file's claims, named as in :class:`Result`. None of them has been verified."""

    status: Status | None = None
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    bound_source: str | None = None
    gap_relative_to: str | None = None
    rigorous: bool = False
    #: Whether the file says that it solves the continuous relaxation.
    relaxed: bool = False
    x: Floats | None = None
    dual: Dual | None = None
    farkas: Dual | None = None
    direction: Floats | None = None
    #: What the reader had to assume.
    warnings: tuple[str, ...] = ()


def result_fields(result: Result) -> dict[str, Any]:
    """All of a result but its vectors, ready for JSON: what is not finite becomes None."""
    names = (field.name for field in fields(result) if field.name not in _EVIDENCE)
    values = {name: _plain(getattr(result, name)) for name in names}
    return values | {
        "status": result.status.value,
        "work": {phase: asdict(work) for phase, work in result.work.items()},
        "attempts": [asdict(attempt) for attempt in result.attempts],
        "advice": list(result.advice),
        "warnings": list(result.warnings),
    }


def _plain(value: object) -> object:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value.item() if hasattr(value, "item") else value
