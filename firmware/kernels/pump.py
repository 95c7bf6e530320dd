"""All of a drain's frames through the measures in one call, since a call from Python is dear."""

from kernels.frames import MAX_FRAMES, MAX_RAW_FRAMES, accept, resample
from kernels.table import push

given_raw = 0
taken_raw = 0
made = 0


def feed(raw_frames: int, room: int) -> int:
    """Measure the new frames in `raw`, and return how many they make at 50 Hz.

    It stops early once they are more than `room`. A call with no new frames then goes on.
    """
    global given_raw, taken_raw, made
    if raw_frames:
        given_raw = raw_frames
        taken_raw = 0
    made = 0
    while made <= room:
        count = resample()
        if count:
            made += count
            push(count)
        if count < MAX_FRAMES:
            count = min(given_raw - taken_raw, MAX_RAW_FRAMES)
            if count == 0:
                break
            accept(taken_raw, count)
            taken_raw += count
    return made


def frames_made() -> int:
    """By the last `feed`, even if a measure raised."""
    return made
