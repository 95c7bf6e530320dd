"""Each second's dyskinesia grade."""

from kernels.codec import put_codes
from kernels.dialect import int32, table32, uint8
from kernels.fir_net import LATE_ROWS, STATE_SIZE, feed, restart
from kernels.frames import BLOCK_FRAMES
from measures.dyskinesia_features import FEATURES, rows
from measures.spectrum import fresh_rows

NET = table32()

state = int32(STATE_SIZE)
features = int32(4)
grades = uint8(BLOCK_FRAMES // 50 + 2 * LATE_ROWS)
graded = 0
has_rows = 0


def start() -> None:
    global graded, has_rows
    restart(state)
    graded = 0
    has_rows = 0


def push(count: int) -> None:
    global has_rows
    for row in range(fresh_rows()):
        for i in range(len(features)):
            features[i] = rows[row * FEATURES + i]
        has_rows = 1
        _grade()


def finish() -> None:
    push(0)
    if has_rows:
        for _ in range(LATE_ROWS):
            _grade()


def pack() -> int:
    global graded
    count = graded
    put_codes(grades, count, 2)
    graded = 0
    return count


def _grade() -> None:
    global graded
    grade = feed(NET, state, features)
    if grade >= 0:
        grades[graded] = grade
        graded += 1
