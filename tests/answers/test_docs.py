"""The terminal examples of docs/answers.md, and the options and keys of docs/command-line.md."""

import doctest
import json
import re

import pytest

from radialsolve.cli.entry import run
from tests.conftest import ROOT

EXAMPLES = re.findall(
    r"```console\n\$ radialsolve (.*?)\n(.*?)```", (ROOT / "docs/answers.md").read_text(), re.DOTALL
)


@pytest.mark.parametrize(("arguments", "shown"), EXAMPLES, ids=[line for line, _ in EXAMPLES])
def test_an_example_prints_what_it_shows(arguments, shown, capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    run(arguments.split())
    printed = capsys.readouterr().out
    assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed


def test_every_option_and_key_is_documented(capsys):
    page = (ROOT / "docs/command-line.md").read_text()
    run(["--help"])
    options = set(re.findall(r"--[a-z-]+", capsys.readouterr().out)) - {"--version"}
    assert len(options) > 20 and [name for name in options if f"`{name}" not in page] == []
    run([str(ROOT / "sample_problems/bakery.lp"), "--json", "--show"])
    assert [key for key in json.loads(capsys.readouterr().out) if f"`{key}`" not in page] == []
