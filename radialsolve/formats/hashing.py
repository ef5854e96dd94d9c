"""Find the words that repeat an earlier one, without making Python objects of them."""

import numpy as np

from radialsolve.arrays import Ints

_LANE = 8  # bytes that are compared as one number
_MOST_LANES = 8
_FIRST_BYTES = np.array([2 ** (8 * k) - 1 for k in range(_LANE + 1)], dtype=np.uint64)
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio, as in Fibonacci hashing


def earlier_alike(data: bytes, start: Ints, end: Ints) -> Ints:
    """For each word the number of an equal one: mostly the first, and otherwise itself.

    A word stands for itself if it is very long, or if another spelling took its slot in the
    table. So a collision costs time, and never confuses two words. The text holds no NUL.
    """
    every, length = np.arange(len(start)), end - start
    lanes = min(-(-int(length.max()) // _LANE), _MOST_LANES)
    last = len(data) - lanes * _LANE
    if last < 0:
        return every
    fits, start = (
        (length <= lanes * _LANE) & (start <= last),
        np.minimum(start, last, dtype=np.intp),
    )
    windows = np.ndarray(len(data) - _LANE + 1, "<u8", data, strides=(1,))
    parts, slot = [], np.zeros(len(start), dtype=np.uint64)
    for offset in range(0, lanes * _LANE, _LANE):
        part = windows[offset:][start]
        part &= _FIRST_BYTES.take(length - offset, mode="clip")
        parts.append(part)
        slot ^= part
        slot ^= slot >> np.uint64(32)
        slot *= _MIXER
    bits = len(start).bit_length()
    slots = (slot >> np.uint64(64 - bits)).view(np.int64)
    table = np.empty(1 << bits, dtype=np.intp)
    table[slots[::-1]] = every[::-1]  # the last to be stored stays
    first = table[slots]
    same = fits & fits[first]
    for part in parts:
        same &= part[first] == part
    return np.where(same, first, every)
