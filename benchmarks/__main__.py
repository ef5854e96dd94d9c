"""``python -m benchmarks``."""

import os
import signal
import sys

from benchmarks.processes import ONE_THREAD, WorkerError
from radialsolve.errors import InputError

if __name__ == "__main__":
    # Before NumPy loads: the verifier's idle BLAS threads would spin beside a timed solver.
    os.environ.update(ONE_THREAD)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # unwinds, and ends the workers
    from benchmarks.cli import main

    try:
        main(prog_name="python -m benchmarks")
    except (InputError, WorkerError) as error:
        sys.exit(f"Error: {error}")
