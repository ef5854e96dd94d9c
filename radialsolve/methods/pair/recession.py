"""Find the ray of an unbounded problem with quadratic terms, from a linear one.

Such a ray lies on the boundary of each term's cone, and rounds come only within the square root
of their accuracy of it. Writing ``Qd = 0`` as equations gives it exactly.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from radialsolve.arrays import Floats
from radialsolve.methods.pair.rays import offer_rays
from radialsolve.methods.pair.rounds import Rounds, Stall
from radialsolve.methods.referee import Referee
from radialsolve.reductions.chain import Reduction


def seek_flat_ray(referee: Referee, x: Floats) -> None:
    """Offer a direction from the feasible x along which no quadratic term curves, if one gains."""
    p = referee.problem
    terms = [Q for Q in (p.Q, *(term.Q for term in p.quadratic_rows)) if Q is not None]
    if not terms:
        return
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
    with suppress(Stall):
        rounds = Rounds(referee, reduction.program)
        while True:
            lambda_min = rounds.advance()
            offer_rays(referee, reduction, rounds.centre)
            referee.report(lambda_min)
