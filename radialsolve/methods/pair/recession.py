"""Find the ray of an unbounded problem with quadratic terms, from a linear one.

Such a ray lies on the boundary of each term's cone, and rounds come only within the square root
of their accuracy of it. Writing ``Qd = 0`` as equations gives it exactly.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from radialsolve.driver.events import Outcome, Report, Run
from radialsolve.driver.task import Task
from radialsolve.methods.pair.rays import offer_rays
from radialsolve.methods.pair.rounds import Rounds, planned_kkt
from radialsolve.methods.pair.run import announcement
from radialsolve.reductions.chain import Reduction


def seek_flat_ray(task: Task) -> Run:
    """Offer a direction from the best point along which no quadratic term curves, if one gains."""
    p, x = task.problem, task.evidence.x
    assert x is not None
    terms = [Q for Q in (p.Q, *(term.Q for term in p.quadratic_rows)) if Q is not None]
    curved, held = np.zeros(len(p.row_lower)), np.concatenate([Q @ x for Q in terms])
    for term in p.quadratic_rows:
        curved[term.row] = x @ (term.Q @ x) / 2
    flat = replace(
        p,
        A=sp.vstack((p.A, *terms), format="csr"),
        row_lower=np.concatenate((p.row_lower - curved, held)),
        row_upper=np.concatenate((p.row_upper - curved, held)),
        Q=None,
        quadratic_rows=(),
    )
    reduction = Reduction(flat)
    yield announcement(reduction.program)
    rounds = Rounds(reduction.program, planned_kkt(reduction.program, task.settings.eps))
    while (yield from rounds.advance()):
        yield from offer_rays(task, reduction, rounds.centre)
        yield Report(rounds.lambda_min)
    return Outcome(rounds.cause)
