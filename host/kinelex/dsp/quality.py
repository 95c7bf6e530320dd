"""Signs that a recording will mislead: clipping, and a sensor worn the wrong way."""

import numpy as np

from kinelex.core.arrays import FloatArray
from kinelex.core.recording import Chunk
from kinelex.core.sites import BodyFrame, body_frame, is_wrist
from kinelex.dsp.faults import Figures

_AT_LIMIT = 0.0005
_LOWEST_RANGE = {"g": 1.4, "deg/s": 120.0}
_UPRIGHT = 0.9  # the forearm within 26 degrees of the vertical
_STEPPING_G = 0.08
_FIFTHS = 5
_TURN_S = 30  # of walking, before and after
_AT_REST = 0.05  # movement, as a share of the pull


class Extremes:
    """The highest and lowest value of each axis, and how the samples pile up on them."""

    def __init__(self) -> None:
        self._limit = np.zeros(6)
        self._at_limit = np.zeros(6, int)
        self._flat_tops = np.zeros(6, int)
        self._samples = 0

    @property
    def largest(self) -> float:
        return float(self._limit.max())

    def push(self, values: FloatArray) -> None:
        axes = np.ascontiguousarray(values.T)
        highest = np.concatenate([axes.max(axis=1), -axes.min(axis=1)])
        is_passed = highest > self._limit * (1 + _AT_LIMIT)
        self._at_limit[is_passed] = self._flat_tops[is_passed] = 0
        self._limit[is_passed] = highest[is_passed]
        near = self._limit * (1 - _AT_LIMIT)
        for side in np.flatnonzero(highest >= near):
            at = axes[side] >= near[side] if side < 3 else axes[side - 3] <= -near[side]
            self._at_limit[side] += np.count_nonzero(at)
            self._flat_tops[side] += np.count_nonzero(at[1:] & at[:-1])
        self._samples += len(values)

    def clipping(self, unit_size: float, unit: str) -> list[str]:
        limit = self._limit * unit_size
        clips = (limit >= _LOWEST_RANGE[unit]) & (self._flat_tops >= 3) & (self._at_limit >= 8)
        if not clips.any():
            return []
        count = int(self._at_limit[clips].sum())
        return [
            f"The signal clips at {limit[clips].min():.4g} {unit} ({count:,} values in "
            f"{self._samples:,} samples), so strong movement reads too weak. Record with a wider "
            "range."
        ]


class SecondFigures:
    """Gathers the figures by which a faulty sensor is told."""

    def __init__(self, rate_hz: float) -> None:
        self._size, self._period_s = max(2, round(rate_hz)), 1 / rate_hz
        self._spans_s: list[FloatArray] = []
        self._parts: list[FloatArray] = []

    def push(self, chunk: Chunk) -> None:
        """The chunk's last second takes the remainder with it."""
        firsts = np.arange(0, max(len(chunk) - self._size + 1, 1), self._size)
        sizes = np.diff(firsts, append=len(chunk))
        axes = np.ascontiguousarray(chunk.accel_g.T)
        mean = np.add.reduceat(axes, firsts, axis=1) / sizes
        power = np.add.reduceat(np.einsum("ij,ij->j", axes, axes), firsts) / sizes
        movement = np.sqrt(np.maximum(power - np.square(mean).sum(axis=0), 0))
        low, high = (limit.reduceat(axes, firsts, axis=1) for limit in (np.minimum, np.maximum))
        is_rough = np.zeros(len(firsts))
        for row in np.flatnonzero(movement > 2 * np.median(np.linalg.norm(mean, axis=0))):
            steps = np.diff(axes[:, firsts[row] : firsts[row] + sizes[row]])
            is_rough[row] = np.square(steps).sum() > sizes[row] * movement[row] ** 2
        self._parts.append(np.vstack([mean, movement, low, high, is_rough]).T.astype(np.float32))
        ends_s = chunk.time_s[firsts + sizes - 1] + self._period_s
        self._spans_s.append(np.column_stack([chunk.time_s[firsts], ends_s]))

    def figures(self) -> Figures:
        rows, spans_s = np.concatenate(self._parts), np.concatenate(self._spans_s)
        return Figures(
            spans_s, rows[:, :3], rows[:, 3], rows[:, 4:7], rows[:, 7:10], rows[:, 10] > 0
        )


class Seconds:
    """Each second's mean acceleration, the movement about it, and its bounce; in any unit."""

    def __init__(self, rate_hz: float) -> None:
        self._size = max(1, round(rate_hz))
        self._parts: list[FloatArray] = []

    def push(self, accel: FloatArray) -> None:
        size = min(self._size, len(accel))
        seconds = np.ascontiguousarray(accel[: len(accel) // size * size].T).reshape(3, -1, size)
        mean = seconds.mean(axis=2)
        power = np.einsum("ijk,ijk->j", seconds, seconds) / size - np.square(mean).sum(axis=0)
        # Means over 0.2 s keep the bounce of steps, and lose tremor and tooth brushing.
        edges = np.unique(np.arange(_FIFTHS) * size // _FIFTHS)
        magnitude = np.sqrt(np.einsum("ijk,ijk->jk", seconds, seconds))
        fifths = np.add.reduceat(magnitude, edges, axis=1) / np.diff(edges, append=size)
        rows = np.vstack([mean, np.sqrt(np.maximum(power, 0)), fifths.std(axis=1)])
        self._parts.append(rows.T.astype(np.float32))

    def gravity(self) -> float | None:
        """The size of the steady pull; None where movement outweighs it, as without gravity."""
        rows, pull = self._live()
        movement = rows[:, 3]
        if not len(pull):
            return None
        if np.mean(pull > movement) < 0.25:
            # Vigorous movement, after a moment of rest. Without gravity, rest shows only a bias.
            at_rest = (movement < _AT_REST * pull) & (pull > 0.2 * np.median(movement))
            return float(np.median(pull[at_rest])) if at_rest.any() else None
        return float(np.median(pull[pull > movement]))

    def reversal(self, unit_g: float, site: str, axes: str) -> list[str]:
        """People raise a hand to eat, but nobody walks, or stays for long, with it straight up."""
        if not is_wrist(site):
            return []
        frame = body_frame("wrist", axes)
        rows, pull = self._live()
        has_gravity = np.abs(pull * unit_g - 1) < 0.4
        signed = rows[has_gravity][:, frame.order[:2]] * frame.accel_sign[:2]
        lift = signed / pull[has_gravity, None]
        stepping = lift[rows[has_gravity, 4] * unit_g > _STEPPING_G]
        hands = np.zeros(len(rows))  # 1 in a second of walking with the hand up, -1 with it down
        hands[has_gravity] = np.sign(lift[:, 0]) * (np.abs(lift[:, 0]) > _UPRIGHT)
        if turn := _turn(hands * (rows[:, 4] * unit_g > _STEPPING_G)):
            return [
                f"The wrist sensor looks reversed {turn}: the hand then seems to point straight up "
                f"while walking. Split the file there, and give that part --axes "
                f"'{_turned(frame, quarters=2)}'."
            ]
        down_s = (stepping[:, 0] < -_UPRIGHT).sum()
        enough_s = max(10, 3 * down_s, min(len(stepping) / 2, 300))
        walks_up = (stepping[:, 0] > _UPRIGHT).sum() >= enough_s
        if walks_up or (lift[:, 0] > _UPRIGHT).sum() >= max(5, 0.8 * len(rows)):
            return [
                "The wrist sensor looks reversed: the hand seems to point straight up "
                f"{'while walking' if walks_up else 'nearly all the time'}. If it did not, give "
                f"--axes '{_turned(frame, quarters=2)}'."
            ]
        # Many makers lay y along the forearm, where Kinelex has x.
        for sign, quarters in ((-1, 1), (1, 3)):
            if (sign * stepping[:, 1] > _UPRIGHT).sum() >= enough_s:
                return [
                    "The wrist sensor looks turned by a quarter: the axis across the wrist seems "
                    "to hang down while walking. If that axis runs along the forearm, give "
                    f"--axes '{_turned(frame, quarters)}'."
                ]
        return []

    def _live(self) -> tuple[FloatArray, FloatArray]:
        """The seconds that are not all zeros, and the size of their means."""
        rows = np.concatenate(self._parts)
        rows = rows[rows.any(axis=1)]
        return rows, np.linalg.norm(rows[:, :3], axis=1)


def _turn(hands: FloatArray) -> str:
    """In words, the part in which the hand is up, if it is down in the other."""
    at = np.flatnonzero(hands)
    if len(at) < 2 * _TURN_S:
        return ""
    leads = np.cumsum(hands[at] - hands[at].mean())[_TURN_S - 1 : len(at) - _TURN_S]
    split = _TURN_S + int(np.abs(leads).argmax())
    before, after = hands[at[:split]].mean(), hands[at[split:]].mean()
    if before * after > 0 or min(abs(before), abs(after)) < 0.9:
        return ""
    return f"from {at[split]:,} s on" if after > 0 else f"until {at[split - 1] + 1:,} s"


def _turned(frame: BodyFrame, quarters: int) -> str:
    """The axes after quarter turns about z, each of which makes y the new x."""
    x, y, z = zip(frame.accel_sign, frame.order, strict=True)
    for _ in range(quarters):
        x, y = y, (-x[0], x[1])
    return " ".join("-" * (sign < 0) + "xyz"[axis] for sign, axis in (x, y, z))
