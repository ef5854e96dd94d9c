"""The verdicts of a batch, each stored as soon as it is reached."""

from collections.abc import Sequence
from pathlib import Path

from radialsolve.batch.job import Job, Row
from radialsolve.batch.results import read_results, results_line, results_text
from radialsolve.batch.selection import Selection
from radialsolve.batch.verdict import Verdict, judge, missing
from radialsolve.model.status import Status
from radialsolve.report.files import Journal


class Ledger:
    """With ``resume``, it starts from the stored rows whose file and options are unchanged."""

    def __init__(
        self,
        selection: Selection,
        jobs: Sequence[Job],
        tolerance: float,
        results_file: Path | None,
        resume: bool,
    ) -> None:
        self._selection, self._jobs, self._tolerance = selection, jobs, tolerance
        self._done: dict[str, Verdict] = {}
        #: Stored rows, also of files outside this batch. Each stays until a new one replaces it.
        self._stored: dict[str, Verdict] = {}
        if resume and results_file and results_file.is_file() and results_file.stat().st_size:
            self._stored = {verdict.row.file: verdict for verdict in read_results(results_file)}
        for job in jobs:
            if (earlier := self._stored.pop(job.name, None)) is not None:
                row = earlier.row
                if row.fingerprint and row.fingerprint == job.fingerprint(row.status):
                    self._done[job.name] = self._judge(row)
        self._journal = None if results_file is None else Journal(results_file, self.results_text())

    def pending(self) -> list[Job]:
        """The jobs that have no row yet."""
        return [job for job in self._jobs if job.name not in self._done]

    def add(self, row: Row) -> Verdict:
        """Judge and store a row."""
        verdict = self._done[row.file] = self._judge(row)
        if self._journal is not None:
            self._journal.append(results_line(verdict))
        return verdict

    def close(self) -> list[Verdict]:
        """A verdict on every file that was selected or expected, by name."""
        if self._journal is not None:
            self._journal.close()
        unsolved = [job.lost("the batch ended first", Status.INTERRUPTED) for job in self.pending()]
        absent = map(missing, self._selection.missing)
        verdicts = [*self._done.values(), *map(self._judge, unsolved), *absent]
        return sorted(verdicts, key=lambda verdict: verdict.row.file)

    def results_text(self) -> str:
        """The results file: the rows that were finished, by name."""
        verdicts = self._stored | self._done
        return results_text(verdicts[name] for name in sorted(verdicts))

    def _judge(self, row: Row) -> Verdict:
        return judge(row, (self._selection.expected or {}).get(row.file), self._tolerance)
