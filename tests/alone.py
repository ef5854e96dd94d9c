"""Run one method under the driver, with nothing to hand over to."""

import math
from dataclasses import replace

from radialsolve.driver.loop import Tactic
from radialsolve.driver.verified import solve_by
from radialsolve.model.settings import Settings


def solve_alone(method, problem, *, budget=math.inf, start=None, callback=None, **settings):
    row = Tactic(
        "alone", lambda _: "a test asks", lambda task: method(replace(task, budget=budget))
    )
    return solve_by([row], problem, Settings(**settings), start=start, callback=callback)
