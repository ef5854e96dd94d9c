"""Choose the command, and turn however it ends into an exit code."""

import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

import click

from radialsolve.cli.process import ABORTED, FAILED, relay_sigterm, signals_set
from radialsolve.report.streams import print_error, print_note
from radialsolve.report.text import printable
from radialsolve.run import StopSwitch, cause_of

_COMMANDS = ("solve", "check", "convert", "batch")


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
    if arguments and arguments[0] in _COMMANDS:
        name, *arguments = arguments
        program += f" {name}"
    elif "-AMPL" in arguments:
        name = "ampl"
    elif list(arguments) == ["-v"]:  # how Pyomo asks whether a solver is there
        arguments = ["--version"]
    elif arguments and arguments[0] == "help" and not os.path.exists("help"):
        return run([*(word for word in arguments[1:2] if word in _COMMANDS), "--help"])
    stop = StopSwitch()
    try:
        with signals_set(stop):
            command: click.Command = import_module(f"radialsolve.cli.{name}").command
            return int(command.main(arguments, program, standalone_mode=False, obj=stop))
    except click.ClickException as error:
        error.show(shown := io.StringIO())
        print_note("\n".join(map(printable, shown.getvalue().splitlines())))
        if program == "radialsolve" and arguments and (meant := _meant(arguments[0])):
            print_note(f"Did you mean 'radialsolve {meant}'?")
        return error.exit_code
    except (click.Abort, KeyboardInterrupt):
        return ABORTED
    except Exception as error:
        print_error(cause_of(error))
        return FAILED


def _meant(word: str) -> str | None:
    """The command of which this may be a misspelling."""
    from difflib import get_close_matches

    close = [] if os.path.exists(word) else get_close_matches(word, _COMMANDS, 1, cutoff=0.75)
    return close[0] if close else None
