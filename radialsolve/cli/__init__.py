"""The ``radialsolve`` command. Nothing here imports NumPy until there is a problem to read."""

from radialsolve.cli.entry import main

__all__ = ["main"]
