"""Solve a set of problems in worker processes, and compare with what was expected."""
