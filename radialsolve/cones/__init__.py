"""Symmetric cones behind one protocol, and their product."""
