"""Cells lined up in columns, whatever their styles and scripts. Nothing is cut to fit."""

from collections.abc import Container, Sequence

import click
from rich.cells import cell_len


def aligned(table: Sequence[Sequence[str]], numeric: Container[int]) -> list[str]:
    """A line for each row of cells. The numeric columns are flush right."""
    widths = [max(map(_width, column)) for column in zip(*table, strict=True)]
    lines = []
    for cells in table:
        padded = []
        for column, (cell, width) in enumerate(zip(cells, widths, strict=True)):
            space = " " * (width - _width(cell))
            padded.append(space + cell if column in numeric else cell + space)
        lines.append("  ".join(padded).rstrip())
    return lines


def _width(cell: str) -> int:
    return cell_len(click.unstyle(cell))
