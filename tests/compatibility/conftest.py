"""What release 0.1.0 wrote for its samples is under release-0.1.0/. Never edit those files."""

import shutil
from pathlib import Path

import pytest

from tests.cli.conftest import cli, folder, spawn  # noqa: F401

RELEASE = Path(__file__).parent / "release-0.1.0"


@pytest.fixture
def release(folder):  # noqa: F811
    """A working folder with copies of the release's problems/ and stored/."""
    shutil.copytree(RELEASE, folder, dirs_exist_ok=True)
    return folder
