"""Transformations of a problem, each with its own undo."""
