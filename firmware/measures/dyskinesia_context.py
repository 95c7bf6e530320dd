"""The mean of each dyskinesia feature over an epoch. A still epoch logs its first code alone."""

from kernels.codec import add, put_column
from kernels.dialect import given, int32, table32, uint8
from kernels.frames import BLOCK_FRAMES
from measures.dyskinesia_features import FEATURES, rows
from measures.spectrum import fresh_rows

SECONDS = given()
BITS = given()
LESS_THE_LAST = given()  # a bit for each feature that is logged less the one before it
# For each feature: the value of code 0 in Q10, and the codes in 1.
SCALES = table32()

sums = int32(FEATURES)
codes = uint8(FEATURES * (BLOCK_FRAMES // (50 * SECONDS) + 3))
seconds = 0
epochs = 0


def start() -> None:
    global epochs
    epochs = 0


def push(count: int) -> None:
    global seconds
    for row in range(fresh_rows()):
        for i in range(FEATURES):
            sums[i] += rows[row * FEATURES + i] - SCALES[2 * i]
        seconds += 1
        if seconds == SECONDS:
            _end_epoch()


def finish() -> None:
    push(0)
    if seconds:
        _end_epoch()


def pack() -> int:
    global epochs
    count = epochs
    for i in range(FEATURES):
        for at in range(0, FEATURES * count, FEATURES):
            if i == 0 or codes[at]:
                add(codes[at + i] - (codes[at + i - 1] if (LESS_THE_LAST >> i) & 1 else 0))
        put_column(BITS)
    epochs = 0
    return count


def _end_epoch() -> None:
    global seconds, epochs
    for i in range(FEATURES):
        code = (max(sums[i], 0) * SCALES[2 * i + 1] // seconds + 512) >> 10
        codes[epochs * FEATURES + i] = min(code, (1 << BITS) - 1)
        sums[i] = 0
    epochs += 1
    seconds = 0
