"""The log that CVXPY's ``verbose`` and SciPy's ``disp`` ask for."""

from radialsolve.driver.monitor import Callback
from radialsolve.model.result import Progress


def with_printing(callback: Callback | None) -> Callback:
    """A callback that prints each report, and then passes it on."""

    def print_line(progress: Progress) -> object:
        values = {"objective": progress.objective, "bound": progress.bound, "gap": progress.gap}
        known = (f"{name} {value:.9g}" for name, value in values.items() if value is not None)
        print(f"round {progress.round}", f"step {progress.iteration}", *known, sep="  ")
        return callback is not None and callback(progress)

    return print_line
