"""The algorithms. They offer points to a referee and know nothing of files or printing."""
