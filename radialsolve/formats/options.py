"""The names of the formats and the limits on input. Nothing here loads NumPy."""

import os
from dataclasses import dataclass, field

from radialsolve.errors import InputError

FORMATS = ("mps", "lp", "sdpa", "sdpa-dense", "cbf")
WRITTEN_FORMATS = ("mps", "lp", "sdpa", "cbf")

_COMPRESSED = (".gz", ".bz2", ".xz")
_BY_EXTENSION = {
    ".mps": "mps",
    ".qps": "mps",
    ".lp": "lp",
    ".dat-s": "sdpa",
    ".dat": "sdpa-dense",
    ".cbf": "cbf",
}


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Input beyond these is refused before it can fill the memory."""

    max_megabytes: int = field(
        default=4096, metadata={"help": "The size of a file after decompression."}
    )
    max_line_length: int = field(default=100_000_000, metadata={"help": "The bytes in one line."})
    max_dimension: int = field(
        default=50_000_000,
        metadata={"help": "The variables, rows or matrix order that a file may declare."},
    )

    def exceeded(self, name: str) -> str:
        """The end of a message that refuses input under the named limit."""
        option = name.replace("_", "-")
        return f"over the limit of {getattr(self, name):,}; raise it with --{option}"


DEFAULT_LIMITS = Limits()


def split_name(name: str) -> tuple[str, str]:
    """A file's stem and its extension in lower case, apart from any compression suffix."""
    stem, extension = os.path.splitext(os.path.basename(name))
    if extension.lower() in _COMPRESSED:
        stem, extension = os.path.splitext(stem)
    return stem, extension.lower()


def format_from_name(name: str) -> str | None:
    """The format that a file's extension stands for, if any."""
    return _BY_EXTENSION.get(split_name(name)[1])


def format_to_write(name: str, format: str | None) -> str:
    """The format that is asked for, or else the one that the extension stands for."""
    if format is not None and format.lower() not in WRITTEN_FORMATS:
        raise InputError(f"{format!r} cannot be written; choose from {', '.join(WRITTEN_FORMATS)}")
    chosen = format.lower() if format else format_from_name(name)
    if chosen is None or chosen not in WRITTEN_FORMATS:
        raise InputError(f"{name!r} must end in .mps, .lp, .cbf or .dat-s")
    return chosen
