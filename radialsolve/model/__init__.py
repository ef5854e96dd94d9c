"""The frozen problem, settings and result that pass between the other packages."""
