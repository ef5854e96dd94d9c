"""The algorithms. They yield candidates to the driver, and know nothing of files or printing."""
