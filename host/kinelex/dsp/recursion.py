"""A cascade of biquads as matrix products, a block of samples at a time.

It gives what `scipy.signal.sosfilt` gives, in half the time, and spares a second of importing.
"""

from functools import lru_cache

import numpy as np

from kinelex.core.arrays import FloatArray
from kinelex.dsp.threads import one_thread

_BLOCK = 24
# What is left of a state after this much decay is far below the rounding of any later one.
_FORGOTTEN = 1e-20
_MOST_ROUNDS = 32


class Recursion:
    """States are rows, with two numbers a section."""

    def __init__(self, sos: FloatArray) -> None:
        self.order = 2 * len(sos)
        # The filter is linear: follow each unit state, and a unit impulse, through one block.
        states: FloatArray = np.eye(self.order + 1, self.order)
        inputs = np.eye(self.order + 1)[-1]
        history, outputs = [states], []
        for _ in range(_BLOCK):
            output, states = _step(sos, states, inputs)
            inputs = np.zeros_like(inputs)
            history.append(states)
            outputs.append(output)
        self._state_after = np.array(history)[:, :-1]
        self._state_from_samples = np.array(history)[:0:-1, -1].copy()
        responses = np.array(outputs).T
        lags = np.arange(_BLOCK) - np.arange(_BLOCK)[:, None]
        self._from_samples = np.where(lags >= 0, responses[-1][lags], 0.0)
        self._from_state = responses[:-1].copy()
        self._decays = [self._state_after[_BLOCK].T.copy()]
        while len(self._decays) < _MOST_ROUNDS:
            if np.abs(decay := self._decays[-1] @ self._decays[-1]).max() < _FORGOTTEN:
                break
            self._decays.append(decay)

    @one_thread()
    def run(
        self, values: FloatArray, offset: FloatArray, state: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Filters `values - offset`, shape (channels, n), from a state for each channel.
        Returns the result and the new state."""
        channels, count = values.shape
        whole, rest = divmod(count, _BLOCK)
        padded = np.empty((channels, (whole + 1) * _BLOCK))
        np.subtract(values, offset[:, None], out=padded[:, :count])
        padded[:, count:] = 0
        blocks = padded.reshape(channels, -1, _BLOCK)
        states = np.empty((channels, self.order, whole + 1))
        states[..., 0] = state
        np.matmul(self._state_from_samples.T, blocks[:, :-1].mT, out=states[..., 1:])
        self._carry(states)
        state = states[..., -1] @ self._state_after[rest]
        state += blocks[:, -1, :rest] @ self._state_from_samples[_BLOCK - rest :]
        out = blocks @ self._from_samples
        out += np.matmul(states.mT, self._from_state, out=blocks)
        return out.reshape(channels, -1)[:, :count], state

    def _carry(self, states: FloatArray) -> None:
        """Add to each block's state what is left of those before, twice as far back each round."""
        for round_, decay in enumerate(self._decays):
            if (reach := 1 << round_) < states.shape[2]:
                states[..., reach:] += decay @ states[..., :-reach]


def recursion_of(sos: FloatArray) -> Recursion:
    """Made once for all the runs of a recording."""
    return _cached(np.asarray(sos, float).tobytes())


@lru_cache(maxsize=16)
def _cached(sos: bytes) -> Recursion:
    return Recursion(np.frombuffer(sos).reshape(-1, 6))


def _step(sos: FloatArray, states: FloatArray, inputs: FloatArray) -> tuple[FloatArray, FloatArray]:
    """One sample, in the transposed direct form II."""
    after = np.empty_like(states)
    for section, (b0, b1, b2, _, a1, a2) in enumerate(sos / sos[:, 3:4]):
        outputs = b0 * inputs + states[:, 2 * section]
        after[:, 2 * section] = b1 * inputs - a1 * outputs + states[:, 2 * section + 1]
        after[:, 2 * section + 1] = b2 * inputs - a2 * outputs
        inputs = outputs
    return inputs, after
