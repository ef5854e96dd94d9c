"""A file for each cone, behind one protocol, and their product."""
