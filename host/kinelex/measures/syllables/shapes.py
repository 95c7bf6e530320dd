"""The arithmetic of a sign-blind codebook: points, companding, and k-means that may flip each axis.

A window's points have the shape (3 axes, points). Whole arrays of them are (count, 3, points).
"""

import numpy as np

from kinelex.core.arrays import FloatArray, IntArray
from kinelex.measures.syllables.windows import COUNTS_PER_G, by_axis

# Samples in a point. Little above 3 Hz is left, and fewer numbers are quicker to search.
POOL = 4
STILL_RMS_G = 0.012
# Scales a companded window to fill 16 bits while a squared distance stays below 2^30.
UNIT = 64
_ROUNDS = 300
_SETTLED_SHARE = 0.001


def points_of(windows_g: FloatArray) -> FloatArray:
    return np.ascontiguousarray(points_of_axes(by_axis(windows_g)))


def points_of_axes(axes_g: FloatArray) -> FloatArray:
    """In counts, as the band sums them. Samples beyond the last whole point are left out."""
    count = axes_g.shape[2] // POOL
    pooling = COUNTS_PER_G * np.eye(count).repeat(POOL, axis=1)
    samples_g = np.ascontiguousarray(axes_g[..., : count * POOL].transpose(1, 0, 2))
    # The windows lie innermost in memory, as there are many of them and few of all else.
    return (pooling @ samples_g.transpose(0, 2, 1)).transpose(2, 0, 1)


def curves_through(points: FloatArray, samples: int) -> FloatArray:
    """A quadratic spline through each axis's points, at each sample of the window.

    It is SciPy's `make_interp_spline`, whose import would cost every report half a second.
    """
    count = points.shape[2]
    knots = np.arange(1.5, count - 2)

    def terms(at: FloatArray) -> FloatArray:
        powers = np.vander(at, min(3, count))
        return np.hstack([powers, np.maximum(at[:, None] - knots, 0) ** 2])

    at_samples = terms((np.arange(samples) - (POOL - 1) / 2) / POOL)
    return points @ np.linalg.solve(terms(np.arange(count, dtype=float)).T, at_samples.T)


def energy_of(points: FloatArray) -> FloatArray:
    return np.einsum("nap,nap->n", points, points)


def still_energy(points: int) -> int:
    """Up to this, a window with that many points on each axis is still."""
    return round(3 * points * (POOL * COUNTS_PER_G * STILL_RMS_G) ** 2)


def compand(points: FloatArray) -> FloatArray:
    """Divided by the root of their size, so that small movements get their share of the shapes."""
    return points * (UNIT / np.maximum(energy_of(points), 1) ** 0.25)[:, None, None]


def expand(companded: FloatArray) -> FloatArray:
    """The inverse of `compand`."""
    return companded * (np.sqrt(energy_of(companded)) / UNIT**2)[:, None, None]


def distances(companded: FloatArray, shapes: FloatArray) -> FloatArray:
    """Squared, less the window's own energy: (windows, shapes). Each axis takes its better sign."""
    found = np.tile(energy_of(shapes), (len(companded), 1))
    for axis in range(3):
        match = companded[:, axis] @ (2 * shapes[:, axis].T)
        found -= np.abs(match, out=match)
    return found


def learn_shapes(companded: FloatArray, count: int, seed: int, restarts: int) -> IntArray:
    """The best of several runs of k-means, in whole numbers and by rising energy.

    A window weighs by one over its companded size, or vigorous work would take most of the shapes.
    """
    rng, weights = np.random.default_rng(seed), 1 / np.sqrt(energy_of(companded))
    runs = [
        _settle(companded, weights, _spread_out(companded, weights, count, rng))
        for _ in range(restarts)
    ]
    best = min(runs, key=lambda shapes: weights @ distances(companded, shapes).min(axis=1))
    # Either sign of an axis is the same shape: take that whose largest point is positive.
    largest = np.take_along_axis(best, np.abs(best).argmax(axis=2)[..., None], axis=2)
    shapes = np.rint(np.where(largest < 0, -best, best))
    return shapes[np.argsort(energy_of(shapes), kind="stable")].astype(np.int64)


def _spread_out(
    companded: FloatArray, weights: FloatArray, count: int, rng: np.random.Generator
) -> FloatArray:
    """k-means++."""
    energy, nearest, chosen = energy_of(companded), np.full(len(companded), np.inf), []
    chance = weights
    for _ in range(count):
        chosen.append(rng.choice(len(companded), p=chance / chance.sum()))
        nearest = np.minimum(nearest, energy + distances(companded, companded[chosen[-1:]])[:, 0])
        chance = weights * np.maximum(nearest, 1e-9)
    return companded[chosen]


def _settle(companded: FloatArray, weights: FloatArray, shapes: FloatArray) -> FloatArray:
    """Lloyd's rounds. Each axis of a window is flipped to agree with its shape before averaging."""
    from scipy.sparse import csr_array

    windows, labels = np.arange(len(companded)), np.full(len(companded), -1)
    for _ in range(_ROUNDS):
        before, labels = labels, distances(companded, shapes).argmin(axis=1)
        if np.mean(labels != before) <= _SETTLED_SHARE:
            break
        agrees = np.einsum("nap,nap->na", companded, shapes[labels]) >= 0
        flipped = (companded * np.where(agrees, 1, -1)[..., None]).reshape(len(companded), -1)
        members = csr_array((weights, (labels, windows)), (len(shapes), len(companded)))
        totals = np.bincount(labels, weights, len(shapes))[:, None]
        means = (members @ flipped) / np.maximum(totals, 1e-12)
        shapes = np.where(totals[..., None] > 0, means.reshape(shapes.shape), shapes)
    return shapes
