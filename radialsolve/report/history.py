"""The progress of a run, kept for its plot."""

from radialsolve.model.result import Progress

PLOT_SUFFIXES = (".png", ".svg")
_CAPACITY = 4096


class History:
    """Evenly thinned, so that a million steps take no more room than a few thousand."""

    def __init__(self) -> None:
        self.rows: list[Progress] = []
        self._seen, self._stride = 0, 1

    def add(self, progress: Progress) -> None:
        """Keep the row if it is due, or the last."""
        if len(self.rows) == _CAPACITY:
            self.rows, self._stride = self.rows[::2], 2 * self._stride
        if self._seen % self._stride == 0 or progress.phase == "final":
            self.rows.append(progress)
        self._seen += 1
