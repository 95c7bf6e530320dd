"""How far the strongest line stands above its surroundings, over each few seconds.

The tremor net's module fills `prominences`, in log2 and Q10, and then calls `add_second`.
"""

from kernels.codec import put_codes
from kernels.dialect import given, int32, uint8
from kernels.fixed import log2_q10
from kernels.frames import BLOCK_FRAMES
from measures.spectrum import BINS

SECONDS = given()
FIRST_COLUMN = given()
END_COLUMN = given()
BITS = given()
CODES_PER_OCTAVE = given()
LOG2_OF_CODE_0_Q10 = given()  # of a prominence in Q10

prominences = int32(BINS)
sums = int32(BINS)
codes = uint8(BLOCK_FRAMES // (50 * SECONDS) + 3)
seconds = 0
rows = 0


def start() -> None:
    global rows
    rows = 0


def add_second() -> None:
    global seconds
    for column in range(FIRST_COLUMN, END_COLUMN):
        sums[column] += prominences[column]
    seconds += 1
    if seconds == SECONDS:
        finish()


def finish() -> None:
    global seconds, rows
    if seconds:
        highest = seconds
        for column in range(FIRST_COLUMN, END_COLUMN):
            highest = max(highest, sums[column])
            sums[column] = 0
        code = ((log2_q10(highest // seconds) - LOG2_OF_CODE_0_Q10) * CODES_PER_OCTAVE + 512) >> 10
        codes[rows] = max(0, min(code, (1 << BITS) - 1))
        rows += 1
        seconds = 0


def pack() -> int:
    global rows
    count = rows
    put_codes(codes, count, BITS)
    rows = 0
    return count
