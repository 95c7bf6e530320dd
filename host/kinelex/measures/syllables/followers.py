"""Which syllables tend to follow each. A band logs a syllable as its rank among them.

The order changes the log's size and nothing else, so it is kept among a model's evidence.
"""

import numpy as np

from kinelex.core.arrays import IntArray
from kinelex.core.models import Model
from kinelex.measures.syllables.codebook import Codebook

FOLLOWERS = "followers"


def rank_followers(transitions: IntArray, codebook: Codebook) -> IntArray:
    """Row s has the syllables by how often they followed s. Of equals, the more alike is first."""
    windows_g = codebook.centroids_g
    distances = np.square(windows_g[:, None] - windows_g).sum(axis=2).round(6)
    return np.lexsort((distances, -transitions))


def followers_of(model: Model) -> IntArray:
    """By likeness alone, for a model that has no sound order of its own."""
    codebook = Codebook.from_params(model.params)
    count = len(codebook)
    try:
        stored = np.array(model.evidence.get(FOLLOWERS, []), np.int64)
        if stored.shape == (count, count) and (np.sort(stored) == np.arange(count)).all():
            return stored
    except (ValueError, TypeError, OverflowError):
        pass
    return rank_followers(np.zeros((count, count), np.int64), codebook)
