"""Look for a direction of unbounded descent, as a centre of the cone of such directions."""

from __future__ import annotations

import numpy as np

from radialsolve.arrays import Floats, Mask
from radialsolve.methods.dense.cost import GaveUp, Meter
from radialsolve.methods.dense.model import DenseModel
from radialsolve.methods.dense.start import find_centre

_FLAT = 1e-12  # after scaling, an eigenvalue this small is rounding


def find_ray(model: DenseModel, meter: Meter) -> Floats | None:
    """A direction that lowers the objective and leaves every one-sided limit behind."""
    two_sided = np.isfinite(model.lower) & np.isfinite(model.upper)
    basis = _flat_directions(model, two_sided)
    if not (k := basis.shape[1]):
        return None
    sides = ~two_sided[model.G.source]
    G = np.r_[model.A @ basis, basis][model.G.source[sides]] * model.G.sign[sides, None]
    G = np.r_[G, [model.c @ basis]]
    norms = np.linalg.norm(G, axis=1)
    if not norms[-1] > 0:
        return None
    G = G[norms > 0] / norms[norms > 0, None]
    upper = np.r_[np.full(len(G), -1.0), np.full(k, np.inf)]
    lower = np.full(len(upper), -np.inf)
    cone = DenseModel(np.zeros(k), None, G, lower, upper, G[:0], upper[:0], model.cores)
    try:
        return basis @ find_centre(cone, np.zeros(k), meter)
    except GaveUp:
        return None


def _flat_directions(model: DenseModel, two_sided: Mask) -> Floats:
    """A basis of the null space of Q, of the equations, and of everything with two limits."""
    rows, sizes = len(model.A), np.linalg.norm(model.A, axis=0)
    scaling = np.diag(1 / np.where(sizes > 0, sizes, 1.0))[:, ~two_sided[rows:]]
    held = np.r_[model.A[two_sided[:rows]], model.E] @ scaling
    held = held[held.any(axis=1)]
    held /= np.linalg.norm(held, axis=1)[:, None]
    H = held.T @ held
    if model.Q is not None and (Q := scaling.T @ model.Q @ scaling).any():
        H += Q / Q.diagonal().max()
    values, vectors = np.linalg.eigh(H)
    basis: Floats = scaling @ vectors[:, values <= _FLAT]
    return basis
