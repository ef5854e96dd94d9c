"""``radialsolve convert IN OUT``."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from radialsolve.cli import options
from radialsolve.cli.outputs import guard_outputs
from radialsolve.cli.process import FAILED, SUCCEEDED
from radialsolve.errors import InputError
from radialsolve.formats.options import WRITTEN_FORMATS, format_to_write
from radialsolve.formats.saving import replace_file
from radialsolve.report.streams import print_data, print_error, print_warning
from radialsolve.run import Stopped, StopSwitch, cause_of


@click.command(context_settings=options.CONTEXT, no_args_is_help=True)
@click.argument("source", metavar="IN")
@click.argument("path", metavar="OUT", type=options.OutputFile(or_dash=True))
@click.option(
    "--to",
    type=click.Choice(WRITTEN_FORMATS, case_sensitive=False),
    metavar="F",
    help=f"Write one of {', '.join(WRITTEN_FORMATS)}.  [default: by extension]",
)
@click.option("-q", "--quiet", count=True, help="No warnings.")
@options.reading
@click.pass_obj
def command(
    stop: StopSwitch, /, source: str, path: Path, to: str | None, quiet: int, **given: Any
) -> int:
    """Write a problem in another format, with every number kept exactly.

    OUT ends in .mps, .lp, .cbf or .dat-s, and then in .gz, .bz2 or .xz to compress it. Either
    file may be - for standard input or output. What the format cannot hold is refused, and
    what has to change its form gets a warning.
    """
    try:
        chosen = format_to_write(str(path), to)
    except InputError as error:
        raise click.UsageError(f"{error}, or give --to") from None
    from radialsolve.formats.draft import RELAXED
    from radialsolve.formats.writers import encoded

    try:
        guard_outputs([None if path == options.STANDARD_OUTPUT else path], [source])
        with stop.abrupt():
            problem = options.reading_from(given).read(source)
            content, changes = encoded(problem, path, chosen)
        if path == options.STANDARD_OUTPUT:
            print_data(content.decode())
        else:
            replace_file(path, content)
    except (InputError, MemoryError, Stopped) as cause:
        print_error("interrupted" if isinstance(cause, Stopped) else cause_of(cause))
        return FAILED
    for warning in () if quiet else (*problem.warnings, *changes):
        if RELAXED not in warning:  # the marks are written, so nothing is relaxed here
            print_warning(warning)
    return SUCCEEDED
