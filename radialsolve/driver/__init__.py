"""The one driver: it tries methods in turn, verifies what they yield, and ends the run."""
