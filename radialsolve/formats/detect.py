"""Tell the format from the first line that is no comment."""

import re

from radialsolve.formats.source import Source

_COMMENTS = re.compile(rb'(?:\s++|[*"\\#][^\n]*+)*+')
_OPENINGS = {
    "mps": rb"(?:NAME|ROWS|OBJSENSE?|OBJNAME)(?!\S)",
    "cbf": rb"VER\s",
    "lp": rb"(?:min|max)(?:imi[sz]e|imum)?\b|/[*/]",
    "sdpa": rb"[({\s]*\+?\d+(?![\w.])",
}


def format_from_content(source: Source) -> str | None:
    """The format that the text begins as, if any."""
    comments = _COMMENTS.match(source.data)
    begin = comments.end() if comments else 0
    for name, opening in _OPENINGS.items():
        if re.compile(opening, re.IGNORECASE).match(source.data, begin):
            return name
    return None
