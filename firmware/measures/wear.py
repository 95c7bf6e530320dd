"""Each epoch is moving (0), still (1), or still for so long that the band is not worn (2)."""

from kernels.codec import put_codes
from kernels.dialect import given, int32, uint8
from kernels.frames import BLOCK_FRAMES, accel

EPOCH_FRAMES = given()
STILL_SQUARES = given()  # an epoch's sum of squared deviations, in counts
NOT_WORN_AFTER_EPOCHS = given()
# One frame this far out already makes its axis move, and an epoch of them fits in 32 bits.
LIMIT = 2048

first = int32(3)
sums = int32(3)
squares = int32(3)
waiting = uint8(BLOCK_FRAMES // EPOCH_FRAMES + 1)
seen = 0
still_epochs = 0
rows = 0


def start() -> None:
    global seen, still_epochs, rows
    seen = 0
    still_epochs = 0
    rows = 0


def push(count: int) -> None:
    global seen
    done = 0
    while done < count:
        more = min(count - done, EPOCH_FRAMES - seen)
        for axis in range(3):
            _add(axis, 3 * done + axis, 3 * (done + more))
        done += more
        seen += more
        if seen == EPOCH_FRAMES:
            _end_epoch()
            seen = 0


def pack() -> int:
    global rows
    count = rows
    put_codes(waiting, count, 2)
    rows = 0
    return count


def _add(axis: int, begin: int, end: int) -> None:
    if seen == 0:
        first[axis] = accel[begin]
        sums[axis] = 0
        squares[axis] = 0
    origin = first[axis]
    total = sums[axis]
    total_squares = squares[axis]
    for at in range(begin, end, 3):
        change = max(-LIMIT, min(LIMIT - 1, accel[at] - origin))
        total += change
        total_squares += change * change
    sums[axis] = total
    squares[axis] = total_squares


def _end_epoch() -> None:
    global still_epochs, rows
    still_axes = 0
    for axis in range(3):
        total = abs(sums[axis])
        # total^2 / n, without the square that would overflow
        about_mean = squares[axis] - (total // EPOCH_FRAMES) * (total + total % EPOCH_FRAMES)
        if about_mean < STILL_SQUARES:
            still_axes += 1
    still_epochs = min(still_epochs + 1, NOT_WORN_AFTER_EPOCHS) if still_axes >= 2 else 0
    waiting[rows] = 2 if still_epochs == NOT_WORN_AFTER_EPOCHS else min(still_epochs, 1)
    rows += 1
