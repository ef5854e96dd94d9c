"""Options that several commands take, and the records made from them."""

import math
from collections.abc import Callable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeAlias

import click

from radialsolve.cli.help import CONTEXT as CONTEXT
from radialsolve.errors import InputError
from radialsolve.formats.options import FORMATS, Limits
from radialsolve.model.settings import (
    ALGORITHMS,
    DEFAULT_EPS,
    DEFAULT_FEASIBILITY_TOL,
    POLISH_BELOW,
    Settings,
)
from radialsolve.run import Reading

_Decorator: TypeAlias = Callable[[Callable[..., int]], Callable[..., int]]
STANDARD_OUTPUT = Path("-")


class OutputFile(click.Path):
    """A path whose suffix, where any are listed, chooses the format."""

    def __init__(self, *suffixes: str, or_dash: bool = False) -> None:
        super().__init__(readable=False)
        self.name, self._suffixes, self._or_dash = "file", suffixes, or_dash

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Path:
        path = Path(value)
        if self._or_dash and value == "-":
            return STANDARD_OUTPUT
        if self._suffixes and path.suffix.lower() not in self._suffixes:
            self.fail(f"{value!r} must end in {' or '.join(self._suffixes)}", param, ctx)
        return path


def _number(name: str, kind: type, holds: Callable[[Any], bool]) -> Callable[[str], Any]:
    """A converter for click. Its own ranges let NaN through, and clutter the help."""

    def convert(text: str) -> Any:
        try:
            if holds(value := kind(text)):
                return value
        except ValueError:
            pass
        raise click.BadParameter(f"{text!r} is not {name}")

    return convert


def _together(*decorators: _Decorator) -> _Decorator:
    def decorate(function: Callable[..., int]) -> Callable[..., int]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


FRACTION = _number("a number strictly between 0 and 1", float, lambda value: 0 < value < 1)
POSITIVE = _number("a whole number above 0", int, lambda value: 0 < value < math.inf)

as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
quiet = click.option("-q", "--quiet", count=True, help="No progress; twice, no warnings either.")
feasibility_tol = click.option(
    "--feasibility-tol",
    type=FRACTION,
    default=DEFAULT_FEASIBILITY_TOL,
    metavar="T",
    help=f"The scaled violation that a constraint may have.  [default: {DEFAULT_FEASIBILITY_TOL}]",
)
solving = _together(
    click.option(
        "--eps",
        type=FRACTION,
        default=DEFAULT_EPS,
        metavar="E",
        help=f"The relative gap to prove.  [default: {DEFAULT_EPS}]",
    ),
    feasibility_tol,
    click.option(
        "--rigorous",
        is_flag=True,
        help="Say optimal or infeasible only if the proof holds in exact arithmetic.",
    ),
    click.option(
        "--polish/--no-polish",
        default=None,
        help="After the proof, move an LP's or QP's answer onto the optimal face.  "
        f"[default: below {POLISH_BELOW:,} nonzeros]",
    ),
    click.option(
        "--algorithm",
        type=click.Choice(ALGORITHMS),
        default="auto",
        metavar="auto|1|2|pdhg",
        help="Renegar's Algorithm 1 or 2; PDHG, which factors nothing; or whichever method should "
        "be fastest.  [default: auto]",
    ),
    click.option(
        "--plain",
        is_flag=True,
        help="Take the steps exactly as the paper prints them; --eps is then its relative error.",
    ),
    click.option("--time-limit", type=float, metavar="S", help="Seconds, reading included."),
    click.option("--max-iterations", type=int, metavar="N", help="The most steps to take."),
    click.option("--threads", type=POSITIVE, metavar="N", help="The most threads to use."),
)
reading = _together(
    click.option(
        "--format",
        type=click.Choice(FORMATS, case_sensitive=False),
        metavar="F",
        help=f"One of {', '.join(FORMATS)}.  [default: by extension, else by content]",
    ),
    click.option("--maximize/--minimize", default=None, help="Override the file's sense."),
    *(
        click.option(
            f"--{limit.name.replace('_', '-')}",
            type=POSITIVE,
            default=limit.default,
            metavar="N",
            help=f"{limit.metadata['help']} More is refused.  [default: {limit.default}]",
        )
        for limit in fields(Limits)
    ),
)


def settings_from(given: Mapping[str, Any]) -> Settings:
    """The settings among the options given."""
    try:
        names = {field.name for field in fields(Settings)}
        return Settings(**{name: value for name, value in given.items() if name in names})
    except InputError as error:
        raise click.UsageError(str(error)) from None


def reading_from(given: Mapping[str, Any]) -> Reading:
    """How to read, by the options given."""
    limits = Limits(**{field.name: given[field.name] for field in fields(Limits)})
    return Reading(format=given["format"], maximize=given["maximize"], limits=limits)
