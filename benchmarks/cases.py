"""Turn command-line arguments into the problems to run and their expected results."""

from __future__ import annotations

import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

import radialsolve
from benchmarks.generators import generate, is_generated
from radialsolve import InputError, Problem


@dataclass(frozen=True)
class Case:
    """A file, or without a path a generated problem, and what is known of its answer."""

    name: str
    path: Path | None = None
    status: str | None = None
    reference: float | None = None

    @property
    def group(self) -> str:
        """The problem set: the folder's name, or the generated family."""
        return self.name.split(":")[0] if self.path is None else self.path.resolve().parent.name

    def load(self) -> Problem:
        return generate(self.name) if self.path is None else radialsolve.read(self.path)


def find_cases(sources: Sequence[str], only: str = "*", skip: str = "") -> list[Case]:
    """The cases of folders, files and generated names, filtered by comma-separated globs."""
    cases = [case for source in sources for case in _cases_of(source)]
    return [case for case in cases if is_selected(case.name, only, skip)]


def is_selected(name: str, only: str, skip: str) -> bool:
    """Whether the name matches a glob in ``only`` and none in ``skip``."""
    wanted, unwanted = (any(fnmatchcase(name, g) for g in each.split(",")) for each in (only, skip))
    return wanted and not unwanted


def _cases_of(source: str) -> list[Case]:
    path = Path(source)
    if is_generated(source):
        return [Case(source)]
    if path.is_file():
        listed = [case for case in _listed_in(path.parent) if case.path == path]
        return listed or [Case(_name_of(path), path)]
    if not (path / "expected.csv").is_file():
        raise InputError(f"{source} is not a file, a folder with expected.csv or a generated name")
    return list(_listed_in(path))


def _listed_in(folder: Path) -> Iterator[Case]:
    table = folder / "expected.csv"
    lines = table.read_text(encoding="utf-8-sig").splitlines() if table.is_file() else []
    for row in csv.DictReader(lines):
        if row["status"] != "error":
            path, value = folder / row["file"], row["objective"]
            yield Case(_name_of(path), path, row["status"], float(value) if value else None)


def _name_of(path: Path) -> str:
    return (path.with_suffix("") if path.suffix in (".gz", ".bz2", ".xz") else path).stem
