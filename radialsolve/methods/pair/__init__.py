"""The default method: Algorithm 1, smoothed and recentred, on the primal-dual pair.

The pair is the homogeneous self-dual embedding. It has the known optimal value 0 and a known
interior point, and it ends in a ray when there is no solution. With one Newton system a round in
Nesterov-Todd scaling, this is a close relative of interior-point methods. Start at ``rounds``.
"""
