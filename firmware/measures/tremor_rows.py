"""What both tremor nets share: the spectrum's bands, and the rows of the stream `tremor`.

Columns of `levels` are those of the spectrum. Only a second with tremor is described, so each
spectrum is kept until the net has answered for it.
"""

from kernels.codec import add, put_codes, put_column, put_optional
from kernels.dialect import Int32, given, inline, int32, table16, table32, uint8
from kernels.fir_net import LATE_ROWS, STATE_SIZE, feed, restart
from kernels.fixed import log2_q10, ratio_q10
from kernels.frames import BLOCK_FRAMES
from measures.spectrum import BINS, FIRST_BIN, UNIT_BITS, exponents, power, x_means

NET = table32()
FLOOR = given()  # in the spectrum's finest units
LEAK_BITS = given()
LOBE = given()
RAISED = given()  # counts along the forearm
FIRST_HARMONIC = given()  # a peak from this column up may be the harmonic of a weaker one
# The first column and the one past the last, of each band in turn.
BANDS = table16()
TREMOR = 0
SEEN = 2
FREQUENCY = 4
REST = 6
HARMONIC = 8
SLOW = 10
OTHERS = 12  # each net's own
# For each descriptor in Q10: the value of code 0, the codes in 1, and the bits of a code.
CODES = table32()
DESCRIPTORS = len(CODES) // 3
MOST_ROWS = BLOCK_FRAMES // 50 + 2 * LATE_ROWS
KEPT_ROWS = LATE_ROWS + 1

state = int32(STATE_SIZE)
levels = int32(BINS)
kept = int32(KEPT_ROWS * BINS)
kept_units = int32(KEPT_ROWS)
kept_x = int32(KEPT_ROWS)
grades = uint8(MOST_ROWS)
codes = uint8(DESCRIPTORS * MOST_ROWS)
graded = 0
taken = 0  # rows of the run
answered = 0


def begin_run() -> None:
    global graded, taken, answered
    restart(state)
    graded = 0
    taken = 0
    answered = 0


def take_row(row: int) -> int:
    """Put a fresh row into `levels`, on its floor. Returns log2 of its unit in g^2, in Q10."""
    global taken
    slot = taken % KEPT_ROWS
    taken += 1
    seen = 0
    for column in range(BANDS[SEEN], BANDS[SEEN + 1]):
        seen += power[row * BINS + column]
    floor = (FLOOR >> exponents[row]) + (seen >> LEAK_BITS)
    for column in range(BINS):
        level = power[row * BINS + column]
        kept[slot * BINS + column] = level
        levels[column] = level + floor
    kept_x[slot] = x_means[row]
    kept_units[slot] = (exponents[row] - UNIT_BITS) << 10
    return kept_units[slot]


def grade(features_q10: Int32) -> None:
    global graded, answered
    found = feed(NET, state, features_q10)
    if found > 0:
        _describe(answered % KEPT_ROWS)
    if found >= 0:
        grades[graded] = found
        graded += 1
        answered += 1


def end_run(features_q10: Int32) -> None:
    if taken:
        for _ in range(LATE_ROWS):
            grade(features_q10)


def pack_rows() -> int:
    global graded
    count = graded
    put_codes(grades, count, 2)
    for descriptor in range(DESCRIPTORS):
        for row in range(count):
            if grades[row]:
                add(codes[DESCRIPTORS * row + descriptor])
        if descriptor == 2 or descriptor == 3:  # the shares
            put_optional(CODES[3 * descriptor + 2])
        else:
            put_column(CODES[3 * descriptor + 2])
    graded = 0
    return count


def band_sum(band: int) -> int:
    total = 0
    for column in range(BANDS[band], BANDS[band + 1]):
        total += levels[column]
    return total


def weighted_hz_q10() -> int:
    """The frequency weighted by squared power. It overwrites `levels`."""
    scale = _bits_over(levels[_peak(FREQUENCY)], 12)
    for column in range(BANDS[FREQUENCY], BANDS[FREQUENCY + 1]):
        level = levels[column] >> scale
        levels[column] = level * level
    return _centre_hz_q10(BANDS[FREQUENCY], BANDS[FREQUENCY + 1])


def _describe(slot: int) -> None:
    for column in range(BINS):
        levels[column] = kept[slot * BINS + column]
    peak = _peak(TREMOR)
    if peak >= FIRST_HARMONIC:
        peak = _fundamental(peak)
    line = _sum(peak - LOBE, peak + LOBE + 1)
    total = _sum(0, BINS) + 1
    _put_code(0, _centre_hz_q10(peak - LOBE, peak + LOBE + 1))
    _put_code(1, (log2_q10(line + 1) + kept_units[slot]) >> 1)
    _put_code(2, ratio_q10(_between_middles(REST), total))
    _put_code(3, log2_q10(_between_middles(HARMONIC) + 1) - log2_q10(total))
    if DESCRIPTORS > 4:
        _put_code(4, (log2_q10(band_sum(SLOW) + 1) + kept_units[slot]) >> 1)
        _put_code(5, 1024 if kept_x[slot] > RAISED else 0)


def _fundamental(peak: int) -> int:
    half = ((peak + FIRST_BIN) >> 1) - FIRST_BIN
    if (peak + FIRST_BIN) & 1 and levels[half + 1] > levels[half]:
        half += 1
    beside = max(levels[half - LOBE], levels[half + LOBE])
    return half if levels[half] >= levels[peak] >> 2 and levels[half] >> 2 >= beside else peak


def _put_code(descriptor: int, value_q10: int) -> None:
    at = 3 * descriptor
    code = ((value_q10 - CODES[at]) * CODES[at + 1] + 512) >> 10
    codes[DESCRIPTORS * graded + descriptor] = max(0, min(code, (1 << CODES[at + 2]) - 1))


def _centre_hz_q10(first: int, stop: int) -> int:
    total = _sum(first, stop)
    scale = _bits_over(total, 26)
    moment = 0
    for column in range(first, stop):
        moment += (column - first) * (levels[column] >> scale)
    return (((FIRST_BIN + first) << 10) + ratio_q10(moment, (total >> scale) + 1)) >> 1


@inline
def _bits_over(value: int, bits: int) -> int:
    """How far to shift the value right for it to fit in `bits`."""
    shift = 0
    while value >> shift >= 1 << bits:
        shift += 1
    return shift


def _peak(band: int) -> int:
    peak = BANDS[band]
    for column in range(BANDS[band], BANDS[band + 1]):
        if levels[column] > levels[peak]:
            peak = column
    return peak


def _between_middles(band: int) -> int:
    return band_sum(band) - ((levels[BANDS[band]] + levels[BANDS[band + 1] - 1]) >> 1)


def _sum(first: int, stop: int) -> int:
    total = 0
    for column in range(first, stop):
        total += levels[column]
    return total
