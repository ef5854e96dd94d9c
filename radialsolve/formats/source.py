"""A file's text, and the errors and warnings that point into it."""

from dataclasses import dataclass, field, replace

from radialsolve.errors import InputError
from radialsolve.formats.options import Limits

_LONGEST_QUOTE = 60


class LocatedError(InputError):
    """An error at a known place, so that of two readings the one that got further can speak."""

    position = 0


@dataclass(eq=False)
class Source:
    """``data`` is UTF-8 whose lines end in a line feed. Positions are offsets into it."""

    name: str
    data: bytes = field(repr=False)
    limits: Limits
    #: Added to every error: a doubt about the whole text, which may be the true cause.
    hint: str = ""
    _warnings: dict[str, tuple[int, str, int]] = field(default_factory=dict, init=False)

    def error(self, position: int, cause: str) -> LocatedError:
        """An error that gives the file, the line's number and its text near the position."""
        error = LocatedError(
            f"{self._place(position)}: {cause}{self._excerpt(position)}{self.hint}"
        )
        error.position = position
        return error

    def error_at_end(self, cause: str) -> LocatedError:
        """An error about something that never came."""
        return self.error(len(self.data.rstrip()), cause)

    def warn(self, position: int, cause: str, example: str = "", count: int = 1) -> None:
        """Record a warning. Those with the same cause are counted, and the first is shown."""
        position, example, before = self._warnings.get(cause, (position, example, 0))
        self._warnings[cause] = position, example, before + count

    @property
    def warnings(self) -> tuple[str, ...]:
        """One line for each cause, in the order of the file."""
        lines = []
        for cause, (position, example, count) in sorted(self._warnings.items(), key=lambda w: w[1]):
            details = f"{example} and {count - 1:,} more" if count > 1 else example
            lines.append(f"{self._place(position)}: {cause}" + (f" ({details})" if example else ""))
        return tuple(lines)

    def copy(self) -> "Source":
        """The same text, for a trial reading whose warnings may be thrown away."""
        other = replace(self)
        other._warnings.update(self._warnings)
        return other

    def require_dimension(self, position: int, what: str, size: int) -> None:
        """Refuse a declared size before anything of that size is made."""
        if size > self.limits.max_dimension:
            excess = self.limits.exceeded("max_dimension")
            raise self.error(position, f"{what} is {size:,}, {excess}")

    def _place(self, position: int) -> str:
        line = self.data.count(b"\n", 0, position) + 1
        return f"{self.name}:{line}"

    def _excerpt(self, position: int) -> str:
        begin = max(self.data.rfind(b"\n", 0, position) + 1, position - _LONGEST_QUOTE)
        line = self.data[begin : position + _LONGEST_QUOTE].partition(b"\n")[0]
        words = b" ".join(line.split())
        return f"; the line reads {quoted(words, 2 * _LONGEST_QUOTE)}" if words else ""


def quoted(text: bytes | str, longest: int = _LONGEST_QUOTE) -> str:
    """Text from a file, made short and safe to print."""
    if isinstance(text, bytes):
        text = text[: 4 * longest].decode(errors="ignore")
    return repr(text if len(text) <= longest else text[:longest] + "...")
