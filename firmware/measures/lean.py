"""Gravity across the wrist in each epoch, from a few of its frames."""

from kernels.codec import put_codes
from kernels.dialect import given, uint8
from kernels.frames import BLOCK_FRAMES, accel

EPOCH_FRAMES = given()
EVERY = given()
STEP_SUM = given()  # an epoch's sum, in counts, for one step of the code
MOST_STEPS = given()

waiting = uint8(BLOCK_FRAMES // EPOCH_FRAMES + 1)
due = 0  # frames until the next that is looked at
seen = 0
total = 0
rows = 0


def start() -> None:
    global due, seen, total, rows
    due = 0
    seen = 0
    total = 0
    rows = 0


def push(count: int) -> None:
    global due, seen, total, rows
    done = 0
    while done < count:
        end = min(count, done + EPOCH_FRAMES - seen)
        while due < end:
            total += accel[3 * due + 1]
            due += EVERY
        seen += end - done
        done = end
        if seen == EPOCH_FRAMES:
            raised = max(0, total + MOST_STEPS * STEP_SUM + STEP_SUM // 2)
            waiting[rows] = min(raised // STEP_SUM, 2 * MOST_STEPS)
            rows += 1
            seen = 0
            total = 0
    due -= count


def pack() -> int:
    global rows
    count = rows
    put_codes(waiting, count, 3)
    rows = 0
    return count
