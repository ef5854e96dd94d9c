from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


@pytest.fixture
def shared_problems():
    """The public problem sets, which are not part of the repository."""
    folder = ROOT.parent / "shared" / "problems"
    if not folder.is_dir():
        pytest.skip("the public problem sets are not here")
    return folder
