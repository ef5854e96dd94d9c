"""What one solve leaves for the next, when only a problem's numbers change in between."""

from __future__ import annotations

from typing import Any, TypeVar

from radialsolve.arrays import Floats

_T = TypeVar("_T")


class Memory:
    """Methods may start from what is here. The verifier never sees it, so it proves nothing."""

    def __init__(self) -> None:
        #: The last optimal point, and its rows' multipliers in the minimisation form.
        self.answer: tuple[Floats, Floats] | None = None
        self._records: dict[type, Any] = {}

    def record(self, kind: type[_T]) -> _T:
        """A method's own record, which is empty at first."""
        record: _T = self._records.setdefault(kind, kind())
        return record

    def __reduce__(self) -> tuple[type[Memory], tuple[()]]:
        """A pickled or deep copy starts afresh, since a factorisation cannot be copied."""
        return Memory, ()
