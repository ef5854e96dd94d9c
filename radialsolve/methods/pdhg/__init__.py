"""The method that factors nothing: PDHG, with radial projections on both sides.

PDHG (the primal-dual hybrid gradient method) is not one of the paper's algorithms, and its iterates
are not feasible. Points and dual points come from projecting them radially. Start at ``run``.
"""
