"""The features of each second for the dyskinesia net and for its context. It logs nothing.

After each `push` and after `finish`, `rows` holds FEATURES values in Q10 for each fresh row of the
spectrum. The net takes the first four.
"""

from kernels.aperiodic import add_frames, begin, take_sum
from kernels.dialect import given, int32, table16
from kernels.fixed import log2_q10
from measures.spectrum import BINS, UNIT_BITS, exponents, fresh_rows, power, repeats

SUM_FLOOR = given()  # in the units of the aperiodic sum
LOG2_SUM_OF_G2_Q10 = given()  # what that sum is for 1 g^2
BIN_FLOOR = given()  # in the spectrum's finest units
CHANGE_COUNT = given()  # columns of the spectrum, from 0
# For each mean of log power: its feature, its first column and the one past its last.
MEANS = table16()
FEATURES = 6
APERIODIC = 0
CHANGE = 3
BELOW_ANY_LOG = -32 << 10

rows = int32(2 * FEATURES)
logs = int32(BINS)  # above BELOW_ANY_LOG, for // takes no negative operand
has_frames = 0
has_rows = 0
latest = 0  # where the last row lies in `rows`


def start() -> None:
    global has_frames, has_rows
    has_frames = 0
    has_rows = 0


def push(count: int) -> None:
    global has_frames
    if has_frames == 0:
        has_frames = 1
        begin()
    add_frames(count)
    finish()


def finish() -> None:
    for row in range(fresh_rows()):
        _find(row)


def _find(row: int) -> None:
    global latest
    first = row * FEATURES
    if repeats[row]:
        for i in range(FEATURES):
            rows[first + i] = rows[latest + i]
    else:
        _find_spectral(row, first)
    rows[first + APERIODIC] = log2_q10(take_sum() + SUM_FLOOR) - LOG2_SUM_OF_G2_Q10
    latest = first


def _find_spectral(row: int, first: int) -> None:
    global has_rows
    floor = BIN_FLOOR >> exponents[row]
    unit = ((exponents[row] - UNIT_BITS) << 10) - BELOW_ANY_LOG
    total = 0
    for column in range(BINS):
        log = log2_q10(power[row * BINS + column] + floor) + unit
        if column < CHANGE_COUNT:
            total += abs(log - logs[column])
        logs[column] = log
    rows[first + CHANGE] = total // CHANGE_COUNT if has_rows else 0
    has_rows = 1
    for at in range(0, len(MEANS), 3):
        total = 0
        for column in range(MEANS[at + 1], MEANS[at + 2]):
            total += logs[column]
        rows[first + MEANS[at]] = total // (MEANS[at + 2] - MEANS[at + 1]) + BELOW_ANY_LOG
