"""Each epoch's liveliest second and, if the limb kept its pose, the mean acceleration."""

from kernels.codec import add, put_codes, put_column
from kernels.dialect import given, int32, uint8
from kernels.frames import BLOCK_FRAMES
from measures.tenths import fresh_samples, size_code, smooth

SAMPLES = 10  # in a second
SECONDS = given()  # in an epoch
PEAK_FLOOR = given()  # a second's sum of squared deviations, at 2048 counts a g
REST_RANGE = given()  # of the seconds' sums
POSE_STEP = given()  # of the epoch's sum, for one code
NOTE_EVERY = given()  # epochs
LIMIT = 4096  # the square of ten such changes fits in 32 bits
MOST_ROWS = BLOCK_FRAMES // (50 * SECONDS) + 1

first = int32(3)
sums = int32(3)
changes = int32(3)
lowest = int32(3)
highest = int32(3)
totals = int32(3)
last_pose = int32(3)
peaks = uint8(MOST_ROWS)
rests = uint8(MOST_ROWS)
noted = uint8(MOST_ROWS)
poses = uint8(3 * MOST_ROWS)
squares = 0
peak = 0
samples = 0
seconds = 0
epochs = 0
rested = 0
rows = 0


def start() -> None:
    global samples, seconds, epochs, rows
    samples = 0
    seconds = 0
    epochs = 0
    rows = 0


def push(count: int) -> None:
    global samples, squares
    for at in range(0, 3 * fresh_samples(), 3):
        if samples == 0:
            squares = 0
            for axis in range(3):
                first[axis] = smooth[at + axis]
                sums[axis] = 0
                changes[axis] = 0
        for axis in range(3):
            value = smooth[at + axis]
            change = max(-LIMIT, min(LIMIT - 1, (value - first[axis]) >> 1))
            sums[axis] += value
            changes[axis] += change
            squares += change * change
        samples += 1
        if samples == SAMPLES:
            samples = 0
            _end_second()


def pack() -> int:
    global rows
    count = rows
    put_codes(peaks, count, 4)
    put_codes(rests, count, 1)
    put_codes(noted, count, 1)
    for axis in range(3):
        for row in range(count):
            if noted[row]:
                add(poses[3 * row + axis])
        put_column(8)
    rows = 0
    return count


def _end_second() -> None:
    global seconds, peak
    if seconds == 0:
        peak = 0
        for axis in range(3):
            lowest[axis] = sums[axis]
            highest[axis] = sums[axis]
            totals[axis] = 0
    about_mean = squares
    for axis in range(3):
        about_mean -= changes[axis] * changes[axis] // SAMPLES
        lowest[axis] = min(lowest[axis], sums[axis])
        highest[axis] = max(highest[axis], sums[axis])
        totals[axis] += sums[axis]
    peak = max(peak, about_mean)
    seconds += 1
    if seconds == SECONDS:
        seconds = 0
        _end_epoch()


def _end_epoch() -> None:
    global epochs, rested, rows
    is_news = 1 if epochs == 0 or rested == 0 else 0
    rested = 1
    for axis in range(3):
        if highest[axis] - lowest[axis] >= REST_RANGE:
            rested = 0
        code = min(255, max(0, totals[axis] + 128 * POSE_STEP + POSE_STEP // 2) // POSE_STEP)
        if code != last_pose[axis]:
            is_news = 1
        last_pose[axis] = code
        poses[3 * rows + axis] = code
    peaks[rows] = size_code(peak, PEAK_FLOOR)
    rests[rows] = rested
    noted[rows] = rested & is_news
    epochs = (epochs + 1) % NOTE_EVERY
    rows += 1
