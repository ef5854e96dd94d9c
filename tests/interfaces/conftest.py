import os
import sysconfig

import pytest
from pyomo.common import Executable


@pytest.fixture
def on_path(monkeypatch):
    """Pyomo looks for the command on the PATH, and the environment need not be activated."""
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=os.pathsep)
    Executable("radialsolve").rehash()
