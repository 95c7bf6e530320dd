"""50 Hz to 25 Hz, band-pass, window, nearest syllable."""

from kernels.biquad import cascade
from kernels.codec import add, put_steps
from kernels.dialect import given, inline, int16, int32, table16, table32, uint8, unrolled
from kernels.frames import BLOCK_FRAMES, accel
from kernels.nearest import WIDTH, nearest
from kernels.nearest_shape import POINTS, nearest_shape

STEP = given()  # 25 Hz samples
LIMIT = given()  # counts of 1/512 g
BITS = given()
SYLLABLES = given()
RANKS = table16()  # of each syllable among the followers of each, several in a word
RANKS_A_WORD = 15 // BITS
SOS_Q16 = table32()
SECTIONS = len(SOS_Q16) // 5
FILTER_SIZE = 2 * SECTIONS + 2

first = int32(3)
partial = int32(3)  # of the [1 2 1] sum that is under way
filters = int32(3 * FILTER_SIZE)
window = int16(WIDTH)
waiting = uint8(BLOCK_FRAMES // (2 * STEP) + 1)
is_new = 0
is_odd = 0
filled = 0
rows = 0


def start() -> None:
    global is_new, is_odd, filled, rows
    is_new = 1
    is_odd = 0
    filled = 0
    rows = 0
    for i in range(len(filters)):
        filters[i] = 0


def push(count: int) -> None:
    global is_new, is_odd
    if is_new:
        is_new = 0
        for axis in range(3):
            first[axis] = accel[axis]
            partial[axis] = 0
    at = 0
    while at < 3 * count:
        if is_odd:
            for axis in unrolled(3):
                partial[axis] += 2 * (accel[at + axis] - first[axis])
            at += 3
            if at == 3 * count:
                is_odd = 0
                return
        _add_sample(at)
        is_odd = 1
        at += 3


def pack() -> int:
    global rows
    count = rows
    for row in range(count):
        add(_rank(waiting[row - 1], waiting[row]) if row else waiting[0])
    put_steps(BITS)
    rows = 0
    return count


@inline
def _rank(previous: int, symbol: int) -> int:
    at = previous * SYLLABLES + symbol
    return (RANKS[at // RANKS_A_WORD] >> (at % RANKS_A_WORD * BITS)) & ((1 << BITS) - 1)


def _add_sample(at: int) -> None:
    global filled, rows
    for axis in range(3):
        change = accel[at + axis] - first[axis]
        halved_q20 = (partial[axis] + change) << 6
        partial[axis] = change
        filtered_q20 = cascade(SOS_Q16, SECTIONS, filters, axis * FILTER_SIZE, halved_q20)
        window[filled + axis] = max(-LIMIT, min(LIMIT, (filtered_q20 + 1024) >> 11))
    filled += 3
    if filled == WIDTH:
        waiting[rows] = nearest_shape(window) if POINTS else nearest(window)
        rows += 1
        filled = WIDTH - 3 * STEP
        for to in range(0, WIDTH - 3 * STEP, 3):
            for axis in unrolled(3):
                window[to + axis] = window[to + axis + 3 * STEP]
