"""Choose the command, and turn however it ends into an exit code."""

import gc
import io
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

import click

from radialsolve.cli.process import ABORTED, FAILED, relay_sigterm, signals_set
from radialsolve.report.streams import print_error, print_note
from radialsolve.report.text import printable
from radialsolve.run import StopSwitch, cause_of


def main() -> NoReturn:
    """The entry point of the process."""
    # Loading NumPy and SciPy makes many objects and no garbage. Searching them for cycles, as
    # they load and again at exit, would take longer than solving a small problem.
    gc.set_threshold(200_000)
    if sys.argv[1:2] != ["batch"]:  # whose workers would inherit a blocked SIGTERM
        relay_sigterm()
    code = run(sys.argv[1:])
    gc.freeze()
    sys.exit(code)


def run(arguments: Sequence[str]) -> int:
    """Run one command line, and return its exit code."""
    name, program = "solve", "radialsolve"
    if arguments and arguments[0] in ("solve", "check", "convert", "batch"):
        name, *arguments = arguments
        program += f" {name}"
    elif "-AMPL" in arguments:
        name = "ampl"
    elif list(arguments) == ["-v"]:  # how Pyomo asks whether a solver is there
        arguments = ["--version"]
    stop = StopSwitch()
    try:
        with signals_set(stop):
            command: click.Command = import_module(f"radialsolve.cli.{name}").command
            return int(command.main(arguments, program, standalone_mode=False, obj=stop))
    except click.ClickException as error:
        error.show(shown := io.StringIO())
        print_note("\n".join(map(printable, shown.getvalue().splitlines())))
        return error.exit_code
    except (click.Abort, KeyboardInterrupt):
        return ABORTED
    except Exception as error:
        print_error(cause_of(error))
        return FAILED
