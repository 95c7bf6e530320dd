from dataclasses import replace

import numpy as np
import pytest

from kinelex.measures.syllables.codebook import Codebook
from kinelex.measures.syllables.followers import FOLLOWERS, followers_of, rank_followers


def test_the_commonest_follower_comes_first_and_then_the_most_alike(models):
    transitions = np.zeros((24, 24), int)
    transitions[3, [7, 5]] = 9, 2
    followers = rank_followers(transitions, Codebook.from_params(models["syllables"].params))
    assert followers[3, :3].tolist() == [7, 5, 3]
    assert followers[4, 0] == 4


@pytest.mark.parametrize("stored", [None, [], "x", [[0, 1], [1]], [[0] * 24] * 24])
def test_a_model_without_a_sound_order_is_ranked_by_likeness(models, stored):
    shipped = models["syllables"]
    assert followers_of(shipped).tolist() == shipped.evidence[FOLLOWERS]
    followers = followers_of(replace(shipped, evidence={FOLLOWERS: stored}))
    assert followers[:, 0].tolist() == list(range(24))
    assert (np.sort(followers) == np.arange(24)).all()
