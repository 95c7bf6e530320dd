"""Each second's tremor grade. The host's tremor/features.py says what the features are for."""

from kernels.dialect import given, int32
from kernels.fixed import log2_q10
from measures.spectrum import BINS, fresh_rows, repeats
from measures.tremor_line import add_second, prominences
from measures.tremor_rows import (
    BANDS,
    OTHERS,
    SEEN,
    SLOW,
    TREMOR,
    band_sum,
    begin_run,
    end_run,
    grade,
    levels,
    pack_rows,
    take_row,
    weighted_hz_q10,
)

MEMORY_BITS = given()  # the lasting line takes 2^-MEMORY_BITS of each new second
GAIT = OTHERS
CHANGE = OTHERS + 2
LINE = OTHERS + 4

features = int32(7)
logs = int32(BINS)  # of g^2, in Q10
lasting = int32(BINS)
has_rows = 0


def start() -> None:
    global has_rows
    begin_run()
    has_rows = 0
    for column in range(BINS):
        lasting[column] = 0


def push(count: int) -> None:
    for row in range(fresh_rows()):
        unit_q10 = take_row(row)
        if repeats[row] == 0:
            _find_features(unit_q10)
        _follow_line()
        add_second()
        grade(features)


def finish() -> None:
    push(0)
    end_run(features)


def pack() -> int:
    return pack_rows()


def _find_features(unit_q10: int) -> None:
    global has_rows
    energy = log2_q10(band_sum(TREMOR))
    features[0] = energy + unit_q10
    features[1] = log2_q10(band_sum(SLOW)) + unit_q10
    features[2] = log2_q10(band_sum(GAIT)) + unit_q10

    change = 0
    total = 0
    for column in range(BANDS[LINE] - 3, BANDS[SEEN + 1]):
        log = log2_q10(levels[column])
        if column >= BANDS[TREMOR]:
            total += log
        log += unit_q10
        if column >= BANDS[CHANGE] and column < BANDS[CHANGE + 1]:
            change += abs(log - logs[column])
        logs[column] = log
    features[3] = change // (BANDS[CHANGE + 1] - BANDS[CHANGE]) if has_rows else 0
    has_rows = 1
    features[4] = total // (BANDS[TREMOR + 1] - BANDS[TREMOR]) - energy
    features[5] = weighted_hz_q10()

    for column in range(BANDS[LINE], BANDS[LINE + 1]):
        beside = logs[column - 3] + logs[column - 2] + logs[column + 2] + logs[column + 3]
        prominences[column] = logs[column] - (beside >> 2)


def _follow_line() -> None:
    line = -1 << 20
    for column in range(BANDS[LINE], BANDS[LINE + 1]):
        level = lasting[column] + ((prominences[column] - lasting[column] + 2) >> MEMORY_BITS)
        lasting[column] = level
        line = max(line, level)
    features[6] = line
