"""Algorithms 1 and 2 exactly as the paper prints them: one centre, one supgradient a step."""
