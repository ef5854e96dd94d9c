"""The one cost model: operation counts, converted to *nominal seconds* on a nominal core.

Every choice between methods, plans or numbers of steps is made from these and never from the
clock, so that a run repeats exactly.
"""

BLAS_RATE = 4e10  # operations a second in a product or factorisation of dense matrices
MATVEC_RATE = 1e10  # in a dense matrix times a vector, which waits for memory
SPARSE_RATE = 5e9  # in a sparse matrix times a block of vectors
SIMPLICIAL_RATE = 2e9  # in a sparse factorisation that works column by column
NONZERO_SECONDS = 1.5e-9  # one stored entry, in a sparse matrix times one vector
ENTRY_SECONDS = 2e-9  # one number passing through an array operation
CALL_SECONDS = 1e-5  # a few calls that do next to nothing


def cholesky_seconds(order: float) -> float:
    """Assembling and factoring a dense definite matrix."""
    return order**3 / 3 / BLAS_RATE + 2.5 * ENTRY_SECONDS * order**2


def eigh_seconds(order: float) -> float:
    """All the eigenpairs of a dense symmetric matrix."""
    return 4 * order**3 / BLAS_RATE + 30 * ENTRY_SECONDS * order**2
