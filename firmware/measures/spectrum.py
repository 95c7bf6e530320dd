"""One acceleration spectrum a second, for the measures of a later stage. It logs nothing.

After each `push` and after `finish`, rows 0 to `fresh_rows()` - 1 are new. Bin b of row r is
power[r * BINS + b], in units of 2^(exponents[r] - UNIT_BITS) g^2. A row adds up to under 2^30.
"""

from kernels.dialect import given, inline, int16, int32, table16, unrolled
from kernels.fixed import log2_q10
from kernels.frames import accel

WINDOW = 100
HOP = 50
FIRST_BIN = given()
BINS = given()
STILL_SWING = given()  # counts; a window that swings less than this gets a row of zeros
# The window's symmetry and the wave's let four samples share one product: QUARTER + 1 sums.
QUARTER = WINDOW // 4
INNER_HANN_Q14 = table16()  # from the middle outward
OUTER_HANN_Q14 = table16()  # from the ends inward
# For each bin, one row that is scaled so that >> 16 gives amplitude. An odd bin's is its cosine,
# which backwards is its sine. An even bin's waves mirror again, so half of each is enough.
WAVES = table16()
UNIT_BITS = 34
LONG = QUARTER + 1
SHORT = LONG // 2 + 1  # and a 0, so that each part begins on a word
ROW = 2 * SHORT
# In `folded`, each axis has the cosine's and the sine's part for each kind of bin.
ODD_AT = 0
FOURTH_AT = 2 * LONG  # 4, 8, 12 and so on
EVEN_AT = FOURTH_AT + ROW  # 2, 6, 10
AXIS = EVEN_AT + ROW

power = int32(2 * BINS)
exponents = int32(2)
# 1 for a row of zeros that follows two more. What depends on it and the one before is as it was.
repeats = int32(2)
x_means = int32(2)  # counts; gravity along the limb
# Each frame is kept twice, a window apart, so that the last WINDOW always lie in a row.
ring = int16(2 * 3 * WINDOW)
middles = int32(3)
lows = int32(6)  # of each axis, in the window's newer half and then in its older half
highs = int32(6)
x_sums = int32(2)
folded = int16(3 * AXIS)
evens = int16(2 * LONG)  # of one axis, before their last fold
oldest = 0
due_in = 0  # frames
rows = 0  # of the run, counted as far as 2
fresh = 0
still_rows = 0  # in a row, counted as far as 3


def start() -> None:
    global due_in, rows, fresh, still_rows
    still_rows = 0
    due_in = WINDOW
    rows = 0
    fresh = 0


def push(count: int) -> None:
    global oldest, due_in, rows, fresh
    fresh = 0
    done = 0
    while done < count:
        more = min(min(count - done, due_in), WINDOW - oldest // 3)
        place = oldest
        for at in range(3 * done, 3 * (done + more), 3):
            for axis in unrolled(3):
                value = accel[at + axis]
                ring[place + axis] = value
                ring[place + axis + 3 * WINDOW] = value
            place += 3
        oldest = place if place < 3 * WINDOW else 0
        done += more
        due_in -= more
        if due_in == 0:
            # The first window was moved inward by half a second. From the third on, the older
            # half of each was the newer half of the last.
            if rows < 2:
                _scan(0)
            _add_row()
            due_in = HOP if rows else HOP // 2
            rows = min(rows + 1, 2)


def finish() -> None:
    global fresh
    fresh = 0
    if rows:
        _scan(0)
        _add_row()


def fresh_rows() -> int:
    return fresh


def log2_g2_q10(row: int, value: int) -> int:
    """log2 in g^2 of a positive `value` in the row's units."""
    return log2_q10(value) + ((exponents[row] - UNIT_BITS) << 10)


def _add_row() -> None:
    global fresh, still_rows
    _scan(HOP)
    swing = 0
    for axis in range(3):
        high = max(highs[axis], highs[axis + 3])
        middles[axis] = (min(lows[axis], lows[axis + 3]) + high) >> 1
        swing = max(swing, high - middles[axis])
    shift = 0
    while swing > 512 << shift:
        shift += 1
    exponents[fresh] = 2 * shift
    x_means[fresh] = (x_sums[0] + x_sums[1] + (WINDOW << 15)) // WINDOW - (1 << 15)
    still_rows = min(still_rows + 1, 3) if swing < STILL_SWING else 0
    repeats[fresh] = 1 if still_rows == 3 else 0
    if still_rows:
        for column in range(BINS):
            power[fresh * BINS + column] = 0
    else:
        _fold(10 + shift)
        for column in range(BINS):
            power[fresh * BINS + column] = _power_at(column)
    fresh += 1


def _scan(frame: int) -> None:
    """Make the half window from this frame on the newer half of `lows`, `highs` and `x_sums`."""
    first = oldest + 3 * frame
    x_sums[1] = x_sums[0]
    for axis in range(3):
        lows[axis + 3] = lows[axis]
        highs[axis + 3] = highs[axis]
    _find_range(first)


def _find_range(first: int) -> None:
    for axis in range(3):
        low = 32767
        high = -32768
        total = 0
        for at in range(first + axis, first + 3 * HOP, 3):
            value = ring[at]
            total += value
            low = min(low, value)
            high = max(high, value)
        lows[axis] = low
        highs[axis] = high
        if axis == 0:
            x_sums[0] = total


def _fold(shift: int) -> None:
    half = 1 << (shift - 1)
    for axis in range(3):
        first = oldest + axis
        level = 2 * middles[axis]
        out = AXIS * axis
        for n in range(LONG):
            late = ring[first + 3 * (HOP + n)]
            early = ring[first + 3 * (HOP - n)]
            inner_sum = (late + early - level) * INNER_HANN_Q14[n] + half
            inner_difference = (late - early) * INNER_HANN_Q14[n] + half
            late = ring[first + 3 * (WINDOW - n)]
            early = ring[first + 3 * n]
            outer_sum = (late + early - level) * OUTER_HANN_Q14[n]
            outer_difference = (late - early) * OUTER_HANN_Q14[n]
            folded[out + n] = (inner_sum - outer_sum) >> shift
            folded[out + LONG + QUARTER - n] = (inner_difference + outer_difference) >> shift
            evens[n] = (inner_sum + outer_sum) >> shift
            evens[LONG + n] = (inner_difference - outer_difference) >> shift
        for n in range(LONG // 2):
            early = evens[n]
            late = evens[QUARTER - n]
            folded[out + FOURTH_AT + n] = _short(early + late)
            folded[out + EVEN_AT + n] = _short(early - late)
            early = evens[LONG + n]
            late = evens[LONG + QUARTER - n]
            folded[out + FOURTH_AT + SHORT + n] = _short(early - late)
            folded[out + EVEN_AT + SHORT + n] = _short(early + late)


def _power_at(column: int) -> int:
    cycles = FIRST_BIN + column
    row = ROW * column
    if cycles & 1:
        return _part(ODD_AT, row, LONG) + _part(ODD_AT + LONG, row, LONG)
    first = EVEN_AT if cycles & 2 else FOURTH_AT
    return _part(first, row, SHORT) + _part(first + SHORT, row + SHORT, SHORT)


def _part(first: int, first_wave: int, length: int) -> int:
    """The power of a cosine or of a sine, over the three axes."""
    x = 1 << 15
    y = x
    z = x
    for i in range(0, length, 2):
        for j in unrolled(2):
            wave = WAVES[first_wave + i + j]
            x += folded[first + i + j] * wave
            y += folded[first + AXIS + i + j] * wave
            z += folded[first + 2 * AXIS + i + j] * wave
    return _square(x) + _square(y) + _square(z)


@inline
def _short(value: int) -> int:
    """At full scale, the sum of two can be just too large."""
    return max(-32768, min(32767, value))


@inline
def _square(value_q16: int) -> int:
    value = value_q16 >> 16
    return value * value
