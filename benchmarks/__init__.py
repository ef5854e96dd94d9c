"""Benchmarks of radialsolve beside other solvers. See ``python -m benchmarks --help``."""
