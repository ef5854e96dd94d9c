"""Markdown tables of benchmark rows."""

from __future__ import annotations

import statistics
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from benchmarks.rows import Row

Key: TypeAlias = tuple[str, str]

_WORTH_COMPARING_SECONDS = 1.0
_WORTH_COMPARING_MB = 500


def table(header: Sequence[str], lines: Iterable[Sequence[object]]) -> str:
    """An aligned table. Numbers get three significant digits, and None a dash."""
    cells = [list(header), *([cell(value) for value in line] for line in lines)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in cells)


def cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if 100 <= abs(value) < 1e8 else f"{value:.3g}"
    return "-" if value is None else str(value)


def shifted_mean(times: Iterable[float], shift: float) -> float:
    """The geometric mean of ``time + shift``, less the shift."""
    return statistics.geometric_mean(time + shift for time in times) - shift


def by_solver(rows: Iterable[Row]) -> dict[str, dict[Key, Row]]:
    """Each solver's rows by problem, in the order of first appearance."""
    grouped: dict[str, dict[Key, Row]] = {}
    for row in rows:
        grouped.setdefault(row.solver, {})[row.case] = row
    return grouped


def summary(rows: Sequence[Row], shift: float, reference_tol: float) -> str:
    """Counts, violations and mean times for one set and eps, then notes on radialsolve's runs."""
    grouped = by_solver(rows)
    base = _base(grouped)
    header = ["solver", "files", "claimed", "verified", "median violation", "worst violation"]
    header += [f"mean s (shift {shift:g})", f"{base} / solver", "same, both claim", "peak MB"]
    lines = []
    for name, own in grouped.items():
        runs = own.values()
        violations = [r.violation for r in runs if r.claimed and r.violation is not None]
        pairs = [(grouped[base][key], row) for key, row in own.items() if key in grouped[base]]
        lines.append(
            [
                name,
                len(runs),
                sum(row.claimed for row in runs),
                sum(row.verified(reference_tol) for row in runs),
                statistics.median(violations) if violations else None,
                max(violations, default=None),
                shifted_mean((row.charged_seconds for row in runs), shift),
                _ratio(pairs, shift),
                _ratio([pair for pair in pairs if all(row.claimed for row in pair)], shift),
                max((row.peak_mb for row in runs if row.peak_mb), default=None),
            ]
        )
    notes = [
        f"{name}: {note}"
        for name, own in grouped.items()
        if name.startswith("radialsolve")
        for note in _notes(list(own.values()), reference_tol)
    ]
    limit = max(row.time_limit for row in grouped[base].values())
    title = f"{rows[0].group}, eps {rows[0].eps:g}, limit {limit:g} s\n"
    notes += _beside_fastest(grouped, shift) + _auto(grouped)
    return "\n".join([title, table(header, lines), "", *notes])


def details(rows: Sequence[Row]) -> str:
    """One line for each run."""
    header = "problem", "solver", "status", "s", "solve s", "MB", "objective", "violation", "steps"
    return table(header, map(describe, sorted(rows, key=lambda row: row.problem)))


def describe(row: Row) -> list[object]:
    """The cells of :func:`details` for one run."""
    objective = None if row.objective is None else f"{row.objective:.9g}"
    costs = row.seconds, row.solve_seconds, row.peak_mb
    return [row.problem, row.solver, row.status, *costs, objective, row.violation, row.iterations]


def ratios(rows: Sequence[Row]) -> str:
    """Each problem's times, and in brackets how many times longer than radialsolve's they are."""
    grouped = by_solver(rows)
    base = grouped[_base(grouped)]

    def time_of(row: Row | None) -> str | None:
        if row is None:
            return None
        mine = base.get(row.case)
        other = mine is not None and mine is not row and mine.claimed
        text = with_multiple(row.seconds, mine.seconds if other else None)
        if not row.claimed:
            return f"{row.status} after {text}"
        clean = row.feasible or row.violation is None
        return text if clean else f"{text}, violation {row.violation:.0e}"

    cases = dict.fromkeys(row.case for row in rows)
    lines = ([case[1], *(time_of(own.get(case)) for own in grouped.values())] for case in cases)
    return table(["problem", *grouped], lines)


def growth(rows: Sequence[Row]) -> str:
    """Each run's size and cost, and in brackets its multiple of that solver's first run."""
    fields = "nonzeros", "seconds", "peak_mb", "rounds", "factor_entries", "factor_operations"
    lines = []
    for own in by_solver(rows).values():
        first = next(iter(own.values()))
        for row in own.values():
            cells = (with_multiple(getattr(row, key), getattr(first, key)) for key in fields)
            lines.append([row.problem, row.solver, row.status, *cells])
    return table(["problem", "solver", "status", *(key.replace("_", " ") for key in fields)], lines)


def with_multiple(value: float | None, base: float | None) -> str:
    return f"{cell(value)} ({value / base:.1f}x)" if value and base else cell(value)


def _base(grouped: dict[str, dict[Key, Row]]) -> str:
    """The solver that the others are held against: the first of ours, else the first."""
    return min(grouped, key=lambda name: not name.startswith("radialsolve"))


def _ratio(pairs: Sequence[tuple[Row, Row]], shift: float) -> float | None:
    if not pairs:
        return None
    ours, theirs = (
        shifted_mean((row.charged_seconds for row in side), shift)
        for side in zip(*pairs, strict=True)
    )
    return ours / theirs


def _notes(rows: Sequence[Row], reference_tol: float) -> list[str]:
    false = [(row.problem, why) for row in rows if (why := row.falsehood(reference_tol))]
    notes = [f"FALSE on {problem}: {why}" for problem, why in false] or ["no false status"]
    if missed := [f"{row.problem} ({row.status})" for row in rows if not row.claimed]:
        notes.append(f"not solved: {', '.join(missed)}")
    shares = [
        row.first_feasible_round / row.rounds
        for row in rows
        if row.first_feasible_round is not None and row.rounds
    ]
    if logs := [row.monotone for row in rows if row.monotone is not None]:
        notes.append(f"the logged objective never got worse in {sum(logs)} of {len(logs)} runs")
    if shares:
        notes.append(f"first feasible after {statistics.median(shares):.0%} of the rounds (median)")
    if times := [row.first_feasible_share for row in rows if row.first_feasible_share is not None]:
        half, worst = statistics.median(times), max(times)
        notes.append(f"first feasible after {half:.0%} of the time (median), at most {worst:.0%}")
    if proofs := [row.rigorous for row in rows if row.claimed and row.rigorous is not None]:
        notes.append(f"rigorous in {sum(proofs)} of {len(proofs)} solved")
    return notes


def _beside_fastest(grouped: dict[str, dict[Key, Row]], shift: float) -> list[str]:
    """Our time and memory on each file, over those of the peer that was fastest on it."""
    peers = [own for name, own in grouped.items() if not name.startswith("radialsolve")]
    times, sizes = [], []
    for case, row in grouped[_base(grouped)].items():
        rivals = [own[case] for own in peers if case in own]
        if not rivals or row in rivals:
            continue
        best = min(rivals, key=lambda each: (not each.claimed, each.seconds))
        theirs = best.seconds if best.claimed else row.time_limit
        times.append(((row.charged_seconds + shift) / (theirs + shift), row.problem))
        if row.peak_mb and best.peak_mb and max(row.peak_mb, best.peak_mb) > _WORTH_COMPARING_MB:
            sizes.append((row.peak_mb / best.peak_mb, row.problem))
    if not times:
        return []
    mean = statistics.geometric_mean(ratio for ratio, _ in times)
    notes = [f"time over the fastest peer's on each file: mean {mean:.2f}; worst {_worst(times)}"]
    return notes + [f"peak memory over that peer's, above 500 MB: {_worst(sizes)}"] * bool(sizes)


def _worst(ratios: list[tuple[float, str]]) -> str:
    return ", ".join(f"{problem} {ratio:.2f}" for ratio, problem in sorted(ratios)[:-6:-1])


def _auto(grouped: dict[str, dict[Key, Row]]) -> list[str]:
    """How far the automatic choice falls behind the better forced one."""
    forced = [grouped.get(f"radialsolve-{number}", {}) for number in (1, 2)]
    behind = [
        (row.charged_seconds / min(own[case].charged_seconds for own in forced), row.problem)
        for case, row in grouped.get("radialsolve", {}).items()
        if row.charged_seconds > _WORTH_COMPARING_SECONDS and all(case in own for own in forced)
    ]
    worst = _worst(behind)
    return [f"auto / better forced choice, worst of the runs over 1 s: {worst}"] if behind else []
