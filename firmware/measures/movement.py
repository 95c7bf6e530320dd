"""Each ten seconds: how many of them had movement, and its mean level in each bin of 1-3.5 Hz."""

from kernels.codec import add, put_column
from kernels.dialect import given, int32, uint8
from kernels.frames import BLOCK_FRAMES
from measures.spectrum import BINS, exponents, fresh_rows, log2_g2_q10, power

EPOCH_S = given()
FIRST = given()  # the spectrum's column of 1 Hz
LEVELS = given()
GATE_LEVELS = given()  # so many of them tell movement from rest
MOVING = given()  # in the spectrum's finest units
FLOOR = given()  # the same
LOWEST_Q10 = given()  # log2 of the power of code 0, in g^2
CODE_BITS = 4
WIDTH = 1 + LEVELS
MAX_ROWS = BLOCK_FRAMES // (50 * EPOCH_S) + 2

waiting = uint8(WIDTH * MAX_ROWS)  # the moving seconds, then the levels
sums_q10 = int32(LEVELS)
seconds = 0
moving = 0
rows = 0


def start() -> None:
    global rows
    rows = 0
    _begin_epoch()


def push(count: int) -> None:
    global seconds
    for row in range(fresh_rows()):
        _add_if_moving(row)
        seconds += 1
        if seconds == EPOCH_S:
            _end_epoch()


def finish() -> None:
    push(0)
    if seconds:
        _end_epoch()


def pack() -> int:
    global rows
    count = rows
    for column in range(WIDTH):
        for at in range(0, WIDTH * count, WIDTH):
            if column == 0 or waiting[at] > 0:
                # A level is logged less the one below it.
                add(waiting[at + column] - (waiting[at + column - 1] if column > 1 else 0))
        put_column(CODE_BITS)
    rows = 0
    return count


def waiting_rows() -> int:
    return rows


def _add_if_moving(row: int) -> None:
    global moving
    first = row * BINS + FIRST
    total = 0
    for at in range(first, first + GATE_LEVELS):
        total += power[at]
    if total > MOVING >> exponents[row]:
        moving += 1
        floor = FLOOR >> exponents[row]
        for i in range(LEVELS):
            sums_q10[i] += log2_g2_q10(row, power[first + i] + floor) - LOWEST_Q10


def _end_epoch() -> None:
    global rows
    at = WIDTH * rows
    waiting[at] = moving
    for i in range(LEVELS):
        mean_q10 = max(sums_q10[i], 0) // max(moving, 1)
        waiting[at + 1 + i] = min((mean_q10 + 512) >> 10, (1 << CODE_BITS) - 1)
    rows += 1
    _begin_epoch()


def _begin_epoch() -> None:
    global seconds, moving
    seconds = 0
    moving = 0
    for i in range(LEVELS):
        sums_q10[i] = 0
