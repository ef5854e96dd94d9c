"""The low-rank path for large SDPs, which forms no Schur complement. Start at ``phases``."""
