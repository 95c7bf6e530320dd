"""50 Hz to 10 Hz, through a triangle over nine frames. Posture and rhythm read it."""

from kernels.dialect import int32, unrolled
from kernels.frames import MAX_FRAMES, accel

FRAMES = 5
MOST_SAMPLES = MAX_FRAMES // FRAMES + 1

smooth = int32(3 * MOST_SAMPLES)  # x, y, z in turn, 4096 counts a g
rough = int32(3 * MOST_SAMPLES)  # what the triangle took from the frame at its centre
sums = int32(3)
running_sums = int32(3)  # the sum of `sums` weighs five frames 5, 4, 3, 2, 1
rising = int32(3)  # the five frames before, weighed 1, 2, 3, 4, 5
centres = int32(3)
is_new = 0
seen = 0
fresh = 0


def start() -> None:
    global is_new, seen, fresh
    is_new = 1
    seen = 0
    fresh = 0


def push(count: int) -> None:
    global is_new, seen, fresh
    if is_new:
        is_new = 0
        for axis in range(3):
            sums[axis] = 0
            running_sums[axis] = 0
            rising[axis] = 15 * accel[axis]
            centres[axis] = accel[axis]
    for axis in range(3):
        _decimate(axis, count)
    fresh = (seen + count) // FRAMES
    seen = (seen + count) % FRAMES


def fresh_samples() -> int:
    """How many samples the last push put into `smooth` and `rough`."""
    return fresh


def size_code(power: int, floor: int) -> int:
    """0 under the floor, and 1 more for each doubling of the power, up to 15."""
    code = 0
    while code < 15 and power >> code >= floor:
        code += 1
    return code


def _decimate(axis: int, count: int) -> None:
    total = sums[axis]
    running = running_sums[axis]
    at = axis
    out = axis
    for end in range(axis + 3 * (FRAMES - seen), axis + 3 * count + 1, 3 * FRAMES):
        if end - at == 3 * FRAMES:
            for frame in unrolled(FRAMES):
                total += accel[at + 3 * frame]
                running += total
            at = end
        while at < end:
            total += accel[at]
            running += total
            at += 3
        mean = ((rising[axis] + running - total) * 1311 + 16384) >> 15  # over 25
        smooth[out] = mean
        rough[out] = centres[axis] - mean
        rising[axis] = 6 * total - running
        centres[axis] = accel[end - 3]
        out += 3
        total = 0
        running = 0
    while at < 3 * count:
        total += accel[at]
        running += total
        at += 3
    sums[axis] = total
    running_sums[axis] = running
