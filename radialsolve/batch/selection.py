"""Which files a batch solves, what it calls them, and what it expects of each."""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from radialsolve.batch.expected import Expectation, read_expected
from radialsolve.errors import InputError
from radialsolve.formats.options import format_from_name
from radialsolve.report.text import printable


@dataclass(frozen=True)
class Selection:
    """All are by name. ``expected`` is None when there is nothing to compare with."""

    files: dict[str, Path]
    expected: dict[str, Expectation] | None = None
    #: Expected, and found nowhere.
    missing: tuple[str, ...] = ()

    @property
    def unlisted(self) -> list[str]:
        """The files that the expected results, if there are any, leave out."""
        expected = self.expected
        return [] if expected is None else [name for name in self.files if name not in expected]


def select(paths: Sequence[Path], expected_file: Path | None) -> Selection:
    """The files that are named, and the problems anywhere under the folders that are."""
    paths = [_absolute(path) for path in paths]
    folders = [path for path in paths if path.is_dir()]
    root = Path(os.path.commonpath([path if path in folders else path.parent for path in paths]))
    listed = {} if expected_file is None else read_expected(expected_file)

    found = {path for path in paths if path not in folders}
    for folder in folders:
        found.update(_problems_under(folder))
        # A file that is expected is a problem, whatever its extension.
        places = (_absolute(folder / name) for name in listed)
        found.update(path for path in places if folder in path.parents and os.path.isfile(path))
    if not found:
        raise InputError(f"no problem files in {', '.join(map(str, folders))}")
    files = {_name(path.relative_to(root)): path for path in sorted(found)}
    if len(files) < len(found):
        raise InputError("two files have names that differ only in characters a report cannot hold")
    if expected_file is None:
        return Selection(files)

    home = _absolute(expected_file.parent)
    entry_of = _pair(files, list(listed), home)
    # An entry that exists beside the list, or when no folder was searched, is merely left out.
    unused = listed.keys() - entry_of.values() if folders else set()
    missing = sorted(entry for entry in unused if not os.path.isfile(home / entry))
    expected = {name: listed[entry] for name, entry in entry_of.items()}
    return Selection(files, expected, tuple(missing))


def _problems_under(folder: Path) -> Iterator[Path]:
    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename}: {error.strerror}")

    for parent, subfolders, names in os.walk(folder, onerror=refuse):
        subfolders[:] = [name for name in subfolders if not name.startswith(".")]
        for name in names:
            if not name.startswith(".") and format_from_name(name) is not None:
                yield Path(parent, name)


def _pair(files: dict[str, Path], entries: list[str], home: Path) -> dict[str, str]:
    """Each file's entry: the one that points at it, has its name, or else ends as it alone does."""
    by_path = {path: [name] for name, path in files.items()}
    by_name = {name.replace("\\", "/").strip(): [name] for name in files}
    by_ending = defaultdict(list)
    for name, path in files.items():
        for start in range(len(path.parts)):
            by_ending[path.parts[start:]].append(name)

    entry_of: dict[str, str] = {}
    longest_first = sorted(entries, key=len, reverse=True)
    for candidates in (
        {entry: by_path.get(_absolute(home / entry), []) for entry in entries},
        {entry: by_name.get(entry, []) for entry in entries},
        {entry: by_ending[Path(entry).parts] for entry in longest_first},
    ):
        taken = set(entry_of.values())
        for entry, names in candidates.items():
            if len(names) == 1 and entry not in taken:
                entry_of.setdefault(names[0], entry)
    return entry_of


def _name(relative: Path) -> str:
    return printable(relative.as_posix())


def _absolute(path: Path) -> Path:
    """Links are left alone, so that a linked problem keeps the name it was given."""
    return Path(os.path.abspath(path))
