"""What the verifier asks of each kind of cone constraint."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

import numpy as np

from radialsolve.arrays import Floats, Ints, Mask, Sparse
from radialsolve.linalg.accurate import Affine

#: Evaluates rows at the point or along the ray: their values, and the scale of each. A value may
#: be off by the tolerance times its scale.
Read: TypeAlias = Callable[[Affine], tuple[Floats, Floats]]

#: What a change leaves of a value, when it was meant to leave nothing.
CANCELLED = 1e-5
_DECADES, _HALVINGS = 20.0, 10


@dataclass(frozen=True, eq=False)
class Multiplier:
    """A cone's multiplier, as one coefficient for each row of the slack."""

    values: Floats
    #: What each value is rounded beside, and what a change in it is small beside.
    sizes: Floats
    #: How far it lies outside the dual cone, as a share of those sizes.
    outside: float
    #: The rounding in the values, as a share of the sizes.
    error: float = 0.0
    #: The change in the values that a pull makes, where that is not ``sizes**2 * pull``.
    metric: Callable[[Floats], Floats] | None = None
    #: ``rows @ metric @ rows.T``; None if it takes more than so many operations.
    gram: Callable[[Sparse, float], Sparse | None] | None = None
    #: Whether it lies on the boundary of its cone by its very form.
    flat: bool = False


class Measure(Protocol):
    """Judges slacks and multipliers of one cone constraint, whatever their units.

    A ``part`` is the constraint's field of a Dual.
    """

    #: The chance that the last verdict on a slack was wrong, where it rests on a random test.
    failure_probability: float

    @property
    def size(self) -> int:
        """The numbers in a whole multiplier."""

    def name(self, k: int) -> str:
        """Cone k, for messages."""

    def violations(self, read: Read, tol: float) -> tuple[Floats, Floats]:
        """By how much each cone is broken, and the least tolerance that would admit that."""

    def touching(self, read: Read) -> Ints:
        """The cones whose slack is not strictly inside."""

    def multiplier(self, part: Any) -> Multiplier | None:
        """None if the part has the wrong shape or is not finite."""

    def moved(self, part: Any, pull: Floats, depth: float) -> Any:
        """The part after a pull, and then put inside the dual cone by this share of its sizes."""

    def boundary_forms(self, part: Any, operations: float) -> Iterable[Any]:
        """Other forms of the part, in which :meth:`moved` can follow the cone's boundary."""

    def encloses(self, part: Any, reach: float) -> bool:
        """Whether, in exact arithmetic, no ``norm(change / sizes) <= reach`` leaves the cone."""


def is_vector(part: object, size: int) -> bool:
    """Whether this is so many finite numbers."""
    return isinstance(part, np.ndarray) and part.shape == (size,) and bool(np.isfinite(part).all())


def least_tolerance(holds: Callable[[Floats], Mask], count: int, tol: float) -> Floats:
    """For each cone, a few percent above the least tolerance at which it holds.

    The result is on the same side of ``tol`` as the true value.
    """
    if (exact := holds(np.zeros(count))).all():
        return np.zeros(count)
    high = np.where(holds(np.full(count, tol)), tol, tol * 10**_DECADES)
    for halving in range(1, _HALVINGS + 1):
        trial = high / 10 ** (_DECADES / 2**halving)
        high = np.where(holds(trial), trial, high)
    return np.where(exact, 0.0, high)


def snapped(values: Floats, change: Floats) -> Floats:
    """The sum, with zero where the change all but cancels the value."""
    moved = values + change
    return np.where(np.abs(moved) <= CANCELLED * np.abs(values), 0.0, moved)
