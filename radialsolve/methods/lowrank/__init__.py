"""The low-rank path for large SDPs, which forms no Schur complement; see docs/fast-path.md."""
