import json

import highspy
import pytest


@pytest.fixture
def edited(cli, folder):
    """Solve, change the solution file, and check it."""

    def check(problem, change, *options):
        cli(problem, "--solution", "x.json", *options)
        stored = json.loads((folder / "x.json").read_text())
        change(stored)
        (folder / "x.json").write_text(json.dumps(stored))
        return cli("check", problem, "x.json", "--json")

    return check


@pytest.mark.parametrize(
    ("problem", "proves"),
    [("workshop.lp", "optimal"), ("none.lp", "infeasible"), ("ray.lp", "unbounded")],
)
def test_our_own_proofs_hold(edited, problem, proves):
    outcome = edited(problem, lambda stored: None)
    assert (outcome.code, outcome.json["status"], outcome.json["proves"]) == (0, "holds", proves)


def test_a_file_is_held_to_its_own_gap_unless_eps_is_given(cli, edited):
    assert edited("workshop.lp", lambda stored: None, "--eps", "0.5", "--no-polish").code == 0
    assert cli("check", "workshop.lp", "x.json", "--eps", "1e-15").code == 1


def test_a_worse_point_cannot_borrow_the_proof(edited):
    outcome = edited("workshop.lp", lambda s: s.update(x={"doors": 1, "windows": 1}, objective=8))
    assert (outcome.code, outcome.json["feasible"]) == (1, True)
    assert outcome.json["gap"] == pytest.approx(28 / 8, rel=1e-2)


def test_an_overstated_bound_does_not_hold(edited):
    outcome = edited("workshop.lp", lambda stored: stored.update(bound=35.0))
    assert outcome.code == 1
    assert "states the bound 35" in outcome.json["message"]


@pytest.mark.parametrize(
    ("problem", "old", "new"), [("none.lp", "<= 1", "<= 9"), ("ray.lp", "x - y", "x + y")]
)
def test_a_ray_of_another_problem_does_not_hold(cli, folder, problem, old, new):
    cli(problem, "--solution", "x.json")
    (folder / problem).write_text((folder / problem).read_text().replace(old, new))
    outcome = cli("check", problem, "x.json", "--json")
    assert outcome.code == 1
    assert "ray does not" in outcome.json["message"]


@pytest.mark.parametrize(
    "heading", ["=obj= 36\n", "# Objective value = 36\n", "objective value: 36\n", ""]
)
def test_other_layouts_hold_as_feasible_points(cli, folder, heading):
    (folder / "x.sol").write_text(f"{heading}doors 2\nwindows 6\n")
    found = cli("check", "workshop.lp", "x.sol", "--json").json
    assert (found["status"], found["proves"], found["objective"]) == ("holds", "feasible", 36)
    assert cli("check", "workshop.lp", "x.sol", "--eps", "0.1").code == 1


def test_the_duals_of_highs_prove_its_gap(cli):
    highs = highspy.Highs()
    highs.silent()
    highs.readModel("workshop.lp")
    highs.run()
    highs.writeSolution("highs.sol", 0)
    found = cli("check", "workshop.lp", "highs.sol", "--json").json
    assert (found["proves"], found["bound"]) == ("optimal", pytest.approx(36))


def test_the_worst_constraints_are_named_in_order(cli, folder):
    (folder / "x.sol").write_text("=obj= 36\ndoors 9\nwindows 1\n")
    outcome = cli("check", "workshop.lp", "x.sol")
    assert outcome.code == 1
    assert outcome.out.index("row metal, by 5 ") < outcome.out.index("row labour, by 11 ")
    assert "wood" not in outcome.out
    assert "states the objective 36, but its point gives 32" in outcome.out


def test_overflow_and_errors_are_valid_json(cli, folder):
    (folder / "x.sol").write_text("doors 1e308\nwindows 1e308\n")
    assert cli("check", "workshop.lp", "x.sol", "--json").json["objective"] is None
    outcome = cli("check", "workshop.lp", "absent.sol", "--json")
    assert (outcome.code, outcome.json["status"]) == (1, "error")


def test_csdp_layout_with_a_ray_alone_proves_no_optimum(cli, folder):
    (folder / "p.dat-s").write_text("1\n1\n2\n-1\n0 1 1 2 1\n1 1 1 1 1\n1 1 2 2 1\n")
    assert cli("solve", "p.dat-s", "--solution", "x.sol").code == 4
    found = cli("check", "p.dat-s", "x.sol", "--json").json
    assert (found["status"], found["proves"]) == ("holds", "no_optimum")


def test_the_status_unbounded_needs_its_point(edited):
    assert edited("ray.lp", lambda stored: stored.update(x=None)).code == 1
