"""A right-looking supernodal factorisation ``L S L'`` of a quasi-definite matrix; S holds signs.

CHOLMOD finds the supernodes. ``tree`` merges them while that is cheaper, ``layout`` gives each a
dense panel, ``panels`` eliminates those by BLAS, and ``factor`` runs the whole. The last two
need ``scipy.linalg``, which is slow to load, so they are imported only when they are used.
"""
