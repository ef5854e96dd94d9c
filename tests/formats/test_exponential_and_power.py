"""CBF's exponential and power cones, against the definitions in the format's manual."""

import json

import numpy as np
import pytest

from radialsolve import Dual, ExponentialCones, PowerCones, Problem, Result, Status, read, solve
from radialsolve.cli.entry import run
from radialsolve.formats.auxiliary import completed
from radialsolve.formats.solutions import read_solution, solution_text

SHAPES = [((1, 3), 1), ((2, 1), 3), ((1, 2, 3), 1), ((5, 1, 1, 2, 4), 2), ((2,), 2), ((1, 1, 1), 0)]


def lines(*items):
    return "".join(f"{item}\n" for item in items)


def one_cone(cone, size, weights=(), as_rows=False):
    """A file whose variables lie in the cone, directly or through the rows x + 1."""
    text = "VER\n3\n"
    if weights:
        keyword = "POW*CONES" if cone.endswith("*") else "POWCONES"
        text += lines(keyword, f"2 {len(weights) + 1}", 1, 7, len(weights), *weights)
    text += lines("OBJSENSE", "MAX", "VAR", f"{size} 1", f"{'F' if as_rows else cone} {size}")
    if as_rows:
        text += lines("CON", f"{size + 1} 2", "F 1", f"{cone} {size}")
        text += lines("ACOORD", size, *(f"{k + 1} {k} 1" for k in range(size)))
        text += lines("BCOORD", size, *(f"{k + 1} 1" for k in range(size)))
    return text


def holds(problem, x):
    """Whether x lies in the model's cones, by their own definitions."""
    found = []
    if cones := problem.second_order:
        pieces = np.split(cones.G @ x + cones.h, cones.heads[1:])
        found += [piece[0] >= np.linalg.norm(piece[1:]) for piece in pieces]
    if cones := problem.exponential:
        u, v, w = (cones.G @ x + cones.h).reshape(-1, 3).T
        primal, dual = (v > 0) & (v * np.exp(u / v) <= w), (u < 0) & (-u * np.exp(v / u - 1) <= w)
        found += list(np.where(cones.dual, dual, primal))
    if cones := problem.power:
        slack = (cones.G @ x + cones.h).reshape(-1, 3)
        for (u, v, w), a, dual in zip(slack, cones.alphas, cones.dual, strict=True):
            u, v = (u / a, v / (1 - a)) if dual else (u, v)
            found.append(min(u, v) >= 0 and u**a * v ** (1 - a) >= abs(w) * (1 - 1e-12))
    return all(found)


@pytest.mark.parametrize("as_rows", [False, True])
@pytest.mark.parametrize("cone", ["EXP", "EXP*"])
def test_exponential_cones(parse, cone, as_rows):
    problem = parse("a.cbf", one_cone(cone, 3, as_rows=as_rows))
    second, third = 2.0, -3.0
    edge = second * np.exp(third / second) if cone == "EXP" else -third * np.exp(second / third - 1)
    inside, outside = (np.array([edge * k, second, third]) - as_rows for k in (1.001, 0.999))
    assert holds(problem, inside) and not holds(problem, outside)


@pytest.mark.parametrize("as_rows", [False, True])
@pytest.mark.parametrize("cone", ["@1:POW", "@1:POW*"])
@pytest.mark.parametrize(("weights", "tail"), SHAPES)
def test_power_cones_of_any_shape(parse, weights, tail, cone, as_rows):
    problem = parse("a.cbf", one_cone(cone, len(weights) + tail, weights, as_rows))
    rng, shares = np.random.default_rng(0), np.array(weights) / sum(weights)
    heads, rest = rng.random(len(weights)) + 1, rng.standard_normal(tail)
    mean = np.prod((heads / shares if cone.endswith("*") else heads) ** shares)
    inside, outside = (np.r_[heads, k * mean * rest / np.linalg.norm(rest)] for k in (0.999, 1.001))
    if not tail:
        outside[-1] = -0.001
    assert holds(problem, completed(problem, inside - as_rows))
    assert not holds(problem, completed(problem, outside - as_rows))


def test_solution_files_show_the_files_own_variables(parse, saved):
    text = one_cone("@1:POW", 5, (1, 2, 3)) + "CON\n3 1\nEXP 3\nPSDVAR\n1\n1\n"
    problem = parse("a.cbf", text)
    own = [3.0, 3.0, 3.0, 0.5, -0.5, 9.0]
    x, dual = np.r_[own, 2.5, 2.0], Dual(np.zeros(0), exponential=np.ones(3), power=np.arange(6.0))
    result = Result(status=Status.STALLED, x=x, dual=dual)
    content = solution_text(problem, result, ".json")
    stored = read_solution(saved("a.json", content), problem)
    assert (json.loads(content)["x"], stored.x.tolist()) == (own, x.tolist())
    assert (stored.dual.exponential.sum(), stored.dual.power.tolist()) == (3, [0, 1, 2, 3, 4, 5])
    for other in (solution_text(problem, result, ".sol"), json.dumps({"x": own})):
        assert read_solution(saved("b", other), problem).x == pytest.approx([*own, 3, 3])


@pytest.mark.parametrize(
    ("cones", "c", "value"),
    [
        ({"exponential": ExponentialCones.from_arrays([[1], [0], [0]], [0, 2, 6])}, -1, -np.log(9)),
        (
            {"exponential": ExponentialCones.from_arrays([[0], [0], [1]], [-2, -6, 0], True)},
            1,
            2 * np.e**2,
        ),
        ({"power": PowerCones.from_arrays([[0], [0], [1]], [16, 81, 0], 0.25)}, 1, -54),
        ({"power": PowerCones.from_arrays([[0], [0], [1]], [4, 60.75, 0], 0.25, True)}, 1, -54),
    ],
)
def test_cones_from_arrays_are_solved(cones, c, value):
    result, ((kind, cone),) = solve(Problem.from_arrays([c], **cones), eps=1e-8), cones.items()
    assert (result.status, result.objective) == ("optimal", pytest.approx(value))
    multiplier = getattr(result.dual, kind)
    assert (cone.G.T @ multiplier, -cone.h @ multiplier) == pytest.approx((c, value))


@pytest.mark.parametrize("cone", ["@1:POW", "@1:POW*"])
@pytest.mark.parametrize(("weights", "tail"), SHAPES[:-1])
def test_long_power_cones_are_solved_and_checked(saved, capsys, weights, tail, cone):
    """The tail's sum is largest when its members are equal and the heads, 2, 3, ..., are fixed."""
    k, shares = len(weights), np.array(weights) / sum(weights)
    text = one_cone(cone, k + tail, weights) + lines("CON", f"{k} 1", f"L= {k}")
    text += lines("OBJACOORD", tail, *(f"{k + j} 1" for j in range(tail)))
    text += lines("ACOORD", k, *(f"{j} {j} 1" for j in range(k)))
    text += lines("BCOORD", k, *(f"{j} {-2 - j}" for j in range(k)))
    model, heads = saved("a.cbf", text), np.arange(k) + 2
    value = np.sqrt(tail) * np.prod((heads / shares if cone.endswith("*") else heads) ** shares)
    for suffix, proves in ((".json", "optimal"), (".sol", "feasible")):
        path = str(model.with_suffix(suffix))
        assert run([str(model), "--eps", "1e-7", "--solution", path]) == 0
        capsys.readouterr()
        assert run(["check", str(model), path, "--json"]) == 0
        found = json.loads(capsys.readouterr().out)
        assert (found["proves"], found["objective"]) == (proves, pytest.approx(value))


def test_public_files(shared_problems):
    assert len(read(shared_problems / "exp" / "beck751.cbf.gz").exponential.dual) == 18
    power = read(shared_problems / "exp" / "HMCR-n20-m400.cbf.gz").power
    assert power.alphas == pytest.approx([49 / 59] * 400)
