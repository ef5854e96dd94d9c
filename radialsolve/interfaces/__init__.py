"""Adapters for code that was written against CVXPY or ``scipy.optimize.linprog``."""
