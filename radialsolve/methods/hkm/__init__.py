"""The primal-dual interior-point method with the HKM direction, for large sparse blocks."""
