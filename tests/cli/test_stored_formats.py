"""Files that earlier releases wrote. Add a fixture for a new format, and never edit an old one."""

from pathlib import Path

import pytest

from radialsolve.batch.expected import read_expected
from radialsolve.batch.results import read_results
from tests.cli.conftest import table_in

FIXTURES = Path(__file__).parent / "fixtures"


def test_results_of_format_1_can_be_resumed():
    verdicts = {verdict.row.file: verdict for verdict in read_results(FIXTURES / "results-1.csv")}
    assert {name: (kept.row.status, kept.passed) for name, kept in verdicts.items()} == {
        "-a.mps": ("optimal", True),
        "absent.lp": ("error", False),
        "sdpa_infeasible.dat-s": ("infeasible", True),
    }
    assert verdicts["-a.mps"].row.objective == pytest.approx(18, rel=1e-3)


def test_results_of_format_1_serve_as_expectations():
    expected = read_expected(FIXTURES / "results-1.csv")["-a.mps"]
    assert min(expected.objective, expected.bound) <= 18 <= max(expected.objective, expected.bound)


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("log-1.csv", ["workshop.lp", "--log"]),
        ("log-1.jsonl", ["workshop.lp", "--log"]),
        ("results-1.csv", ["batch", "workshop.lp", "--results"]),
    ],
)
def test_a_script_for_format_1_reads_what_is_written_today(cli, folder, name, command):
    cli(*command, name)
    then, now = table_in(FIXTURES / name)[-1], table_in(folder / name)[-1]
    assert [column for column in now if column in then] == list(then)
    assert {column: type(now[column]) for column in then} == {c: type(v) for c, v in then.items()}
