"""Read CHOLMOD's symbolic analysis, for which cvxopt has no call.

It is how the cost of a factorisation is known before its memory is taken. ``cholmod_factor`` is a
public structure whose leading fields have not changed since CHOLMOD 3; even so, no pointer in it
is followed until its plain numbers have been found where they belong, for a known matrix.
"""

from __future__ import annotations

import ctypes

import numpy as np

from radialsolve.arrays import Ints

_Size, _Indices = ctypes.c_size_t, ctypes.POINTER(ctypes.c_ssize_t)
_capsule_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
    ("PyCapsule_GetName", ctypes.pythonapi)
)
_capsule_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


class _Fields(ctypes.Structure):
    _fields_ = (
        *[(name, _Size) for name in ("n", "minor")],
        *[(name, _Indices) for name in ("Perm", "ColCount", "IPerm")],
        ("nzmax", _Size),
        *[(name, ctypes.c_void_p) for name in ("p", "i", "x", "z", "nz", "next", "prev")],
        *[(name, _Size) for name in ("nsuper", "ssize", "xsize", "maxcsize", "maxesize")],
        *[(name, _Indices) for name in ("super", "pi", "px", "s")],
    )


class Symbolic:
    """A view of one of cvxopt's factors, which it keeps alive."""

    def __init__(self, capsule: object) -> None:
        self.capsule = capsule
        self._fields = _Fields.from_address(_capsule_pointer(capsule, _capsule_name(capsule)))

    def is_of_full_matrix(self, order: int) -> bool:
        """Whether this reads as the supernodal analysis of a full matrix of this order."""
        f = self._fields
        if (f.n, f.minor, f.nsuper, f.ssize, f.xsize) != (order, order, 1, order, order * order):
            return False
        return np.array_equal(self.column_counts(), np.arange(order, 0, -1))

    def ordering(self) -> Ints:
        return self._array("Perm", self._fields.n)

    def column_counts(self) -> Ints:
        return self._array("ColCount", self._fields.n)

    def supernodes(self) -> tuple[Ints, Ints, Ints]:
        """Where each supernode's columns begin, where its rows begin, and all the rows."""
        ends = self._fields.nsuper + 1
        rows = self._array("s", self._fields.ssize)
        return self._array("super", ends), self._array("pi", ends), rows

    def _array(self, name: str, length: int) -> Ints:
        if not length:
            return np.zeros(0, np.int64)
        return np.frombuffer(
            ctypes.string_at(getattr(self._fields, name), length * ctypes.sizeof(_Size)), np.intp
        ).copy()
