"""Numbers and users' names as text for people."""

UNKNOWN = "-"
#: What the side phases of a run are for.
PURPOSES = {"centre": "finding a centre", "bound": "proving the bound"}


def printable(text: str) -> str:
    """The text on one line, with what a terminal would obey or XML would refuse spelled out."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def value_text(value: float | None) -> str:
    """An objective or a bound."""
    return UNKNOWN if value is None else f"{value:.10g}"


def error_text(error: float | None) -> str:
    """A gap or a violation."""
    if error is None:
        return UNKNOWN
    return f"{error:.1e}" if error else "0"


def seconds_text(seconds: float | None) -> str:
    """A duration."""
    if seconds is None:
        return UNKNOWN
    return f"{seconds:.2f} s" if seconds < 100 else f"{seconds:,.0f} s"


def counted(count: int, noun: str) -> str:
    """Such as "1 row" and "1,200 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
