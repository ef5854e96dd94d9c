"""Find the optimal face of an LP or QP from a point near it: to polish, and to solve again."""
