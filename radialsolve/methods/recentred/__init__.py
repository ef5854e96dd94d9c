"""Algorithm 2, smoothed and recentred: a primal method that needs a centre and no optimal value."""
