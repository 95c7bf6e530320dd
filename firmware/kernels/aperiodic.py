"""The energy near 1-4 Hz that does not repeat from one stride to the next.

It is the twin of the host's measures/dyskinesia/aperiodic.py, which says why.
"""

from kernels.dialect import given, int16, int32, unrolled
from kernels.frames import accel

BOX = given()  # frames; at most 10
LIMIT = given()  # counts of 1/1024 g
FIRST_LAG = given()
LAGS = given()
SPACING = given()
HOP = 50

# A frame takes four places in each ring, so that a mask wraps the first.
RAW_MASK = 4 * 32 - 1
PASSED = 4 * (FIRST_LAG + LAGS)

raw = int16(RAW_MASK + 1)
passed = int16(PASSED)
filtered = int32(3)
sums = int32(LAGS)  # of the second under way
last_sums = int32(LAGS)
# The least sum over the lags, for each 2 s that waits to be taken.
ready = int32(4)
waiting = 0
newest_raw = 0
newest = 0
due_in = 0  # frames
compare_at = 0  # the next value of `due_in` that SPACING divides
is_first = 0


def begin() -> None:
    """Open a run, with its first frame at the head of `accel`."""
    global waiting, due_in, compare_at, is_first
    waiting = 0
    due_in = HOP // 2
    compare_at = (HOP // 2 - 1) // SPACING * SPACING
    is_first = 1
    for i in range(len(passed)):
        passed[i] = 0
    for lag in range(LAGS):
        sums[lag] = 0
    for axis in range(3):
        filtered[axis] = 0
        for at in range(axis, len(raw), 4):
            raw[at] = accel[axis]


def add_frames(count: int) -> None:
    global due_in, compare_at
    done = 0
    while done < count:
        more = min(count - done, due_in - compare_at)
        _band_pass(3 * done, 3 * (done + more))
        done += more
        due_in -= more
        if due_in == compare_at:
            _compare(newest)
            if due_in == 0:
                _end_second()
            compare_at = (due_in - 1) // SPACING * SPACING


def take_sum() -> int:
    """The oldest sum of squares that waits. With none, the last one again."""
    global waiting
    oldest = ready[0]
    waiting = max(waiting - 1, 0)
    for i in range(waiting):
        ready[i] = ready[i + 1]
    return oldest


def _band_pass(first: int, end: int) -> None:
    global newest, newest_raw
    place = newest
    now = newest_raw
    for at in range(first, end, 3):
        place = place + 4 if place < PASSED - 4 else 0
        now = (now + 4) & RAW_MASK
        one_back = (now - 4 * BOX) & RAW_MASK
        two_back = (now - 8 * BOX) & RAW_MASK
        three_back = (now - 12 * BOX) & RAW_MASK
        for axis in unrolled(3):
            value = accel[at + axis]
            raw[now + axis] = value
            # Each of the three sums gains a frame and loses one.
            total = 3 * (raw[one_back + axis] - raw[two_back + axis]) + filtered[axis]
            total += raw[three_back + axis] - value
            filtered[axis] = total
            passed[place + axis] = max(-LIMIT, min(LIMIT - 1, (total + 32) >> 6))
    newest = place
    newest_raw = now


def _compare(place: int) -> None:
    now_x = passed[place]
    now_y = passed[place + 1]
    now_z = passed[place + 2]
    then = place - 4 * FIRST_LAG
    for lag in range(LAGS):
        if then < 0:
            then += PASSED
        change = passed[then] - now_x
        total = change * change
        change = passed[then + 1] - now_y
        total += change * change
        change = passed[then + 2] - now_z
        sums[lag] += change * change + total
        then -= 4


def _end_second() -> None:
    global waiting, due_in, is_first
    least = 1 << 30
    for lag in range(LAGS):
        least = min(least, sums[lag] + last_sums[lag])
        last_sums[lag] = sums[lag]
        sums[lag] = 0
    if is_first == 0:
        ready[waiting] = least
        waiting += 1
    is_first = 0
    due_in = HOP
