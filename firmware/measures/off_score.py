"""The wearer's own OFF model, applied to each ten seconds with movement."""

from kernels.codec import put_codes
from kernels.dialect import given, table32, uint8
from measures.movement import MAX_ROWS, WIDTH, waiting, waiting_rows

WEIGHTS_Q16 = table32()  # steps of the score for each step of a code
BIAS_Q16 = table32()
BITS = given()

scores = uint8(MAX_ROWS)  # 0 for no movement
rows = 0


def start() -> None:
    global rows
    rows = 0


def push(count: int) -> None:
    global rows
    known = waiting_rows()
    while rows < known:
        total_q16 = BIAS_Q16[0]
        for i in range(WIDTH):
            total_q16 += WEIGHTS_Q16[i] * waiting[rows * WIDTH + i]
        score = max(1, min((1 << BITS) - 1, (total_q16 + 32768) >> 16))
        scores[rows] = score if waiting[rows * WIDTH] > 0 else 0
        rows += 1


def finish() -> None:
    push(0)


def pack() -> int:
    global rows
    count = rows
    put_codes(scores, count, BITS)
    rows = 0
    return count
