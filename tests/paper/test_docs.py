"""The examples of docs/python.md, and the plot of docs/method.md."""

import doctest

from benchmarks.convergence import draw, histories
from benchmarks.generators import dense_lp
from tests.conftest import ROOT


def test_the_python_examples(monkeypatch):
    monkeypatch.chdir(ROOT)
    outcome = doctest.testfile("docs/python.md", module_relative=False)
    assert outcome.attempted > 20
    assert outcome.failed == 0


def test_recentring_beats_the_printed_steps():
    z_star, seen = histories(dense_lp(10, 40), steps=300)
    errors = {name: 1 - history[-1].objective / z_star for name, history in seen.items()}
    assert all((error > 1e-4) == ("printed" in name) for name, error in errors.items())


def test_the_plot_is_drawn(tmp_path):
    draw(tmp_path / "plot.png", steps=100)
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
