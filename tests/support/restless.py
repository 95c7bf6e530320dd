"""A simulated tremor that is hard to pack."""

import numpy as np

from kinelex.emulator.wearer.motion import band_noise, drift


def restless_tremor_g(seconds, period_s):
    """Within `period_s`, its size can double or halve, and its frequency move by 0.7 Hz."""
    rng = np.random.default_rng(0)
    wander, swell, harmonic = drift(rng, (3, 50 * seconds), period_s).astype(float)
    phase = 2 * np.pi * np.cumsum(5.6 + 0.7 * wander) / 50
    wave = np.exp(0.7 * swell) * (np.sin(phase) + 0.2 * np.exp(harmonic) * np.sin(2 * phase))
    arm_g = 0.02 * band_noise(rng, (3, 50 * seconds), 1.0, 0.7) * np.exp(harmonic[::-1] / 2)
    return wave[:, None] * [0.05, 0.1, 0.08] + arm_g.T + [0, 0, 1]
