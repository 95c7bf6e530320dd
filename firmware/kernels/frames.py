"""Raw sensor bytes at their true rate to 50 Hz frames in the body frame.

Frames are x, y, z in turn: 4096 counts a g, and 16 counts a degree per second.
"""

from kernels.dialect import given, inline, int16, int32, table16, uint8, unrolled

CHANNELS = given()  # 3, or 6 with the gyro
BLOCK_FRAMES = given()  # a measure is packed before it has seen more frames than this
LANCZOS = table16()  # Q14, at every 32nd of a sample from the centre, to just past 4 samples

MAX_FRAMES = 64
MAX_RAW_FRAMES = 64  # that `accept` takes at once
RAW_BYTES = 1440
ONE = 1 << 20  # one raw frame, in the units of `step` and `position`
MAX_HALF_TAPS = 16  # enough for 266 Hz
# Up to 66 Hz, the weights for each 128th of a raw frame are kept. The later half are mirrored.
KEPT_HALF_TAPS = 4
PHASES = 128
PHASE = ONE // PHASES
SPAN = MAX_RAW_FRAMES + 2 * MAX_HALF_TAPS

raw = uint8(RAW_BYTES)
accel = int16(MAX_FRAMES * 3)
gyro = int16(MAX_FRAMES * (CHANNELS - 3) + 3)

byte_offsets = int32(6)
gains_q12 = int32(6)
history = int16(SPAN * CHANNELS)  # one channel after another
weights = int16(2 * KEPT_HALF_TAPS * (PHASES // 2 + 1))  # Q14
stride = 0
low_byte = 0
held = 0  # frames in history
position = 0  # of the next output in history
step = 0
half_taps = 0
tap_spacing = 0  # in LANCZOS, Q8


def set_layout(frame_bytes: int, is_big_endian: int) -> None:
    global stride, low_byte
    stride = frame_bytes
    low_byte = is_big_endian


def set_channel(channel: int, byte_offset: int, gain_q12: int) -> None:
    """Where a body axis lies in a raw frame, and its signed gain: under 16 in size."""
    byte_offsets[channel] = byte_offset
    gains_q12[channel] = gain_q12


def set_step(raw_frames_q20: int) -> None:
    """Raw frames for each output frame. A kernel stretched by it also stops aliasing."""
    global step, half_taps, tap_spacing
    step = raw_frames_q20
    stretch = max(step, ONE)
    half_taps = max(KEPT_HALF_TAPS, min((3 * stretch + ONE - 1) >> 20, MAX_HALF_TAPS))
    tap_spacing = (1 << 27) // (stretch >> 6)
    if half_taps == KEPT_HALF_TAPS:
        for phase in range(PHASES // 2 + 1):
            _weigh(phase * PHASE, 2 * KEPT_HALF_TAPS * phase)


def restart() -> None:
    global held, position
    held = 0
    position = MAX_HALF_TAPS << 20


def accept(first_raw: int, count: int) -> None:
    """Take `count` frames from `raw`. Call `resample` until it runs dry before the next."""
    global held
    first = held if held else MAX_HALF_TAPS
    for channel in range(CHANNELS):
        source = first_raw * stride + byte_offsets[channel]
        _convert(source, gains_q12[channel], channel * SPAN + first, count)
    if held == 0:
        _repeat(MAX_HALF_TAPS, 0, MAX_HALF_TAPS)
    held = first + count


def hold_last() -> None:
    """Pad the end of a run, so that `resample` reaches its last frame."""
    global held
    if held:
        _repeat(held - 1, held, half_taps)
        held += half_taps


def backlog_q10() -> int:
    """Raw frames from the next output to the newest frame."""
    return ((held - 1) << 10) - (position >> 10)


def resample() -> int:
    """Fill `accel` and `gyro` with the next frames, and return how many."""
    global position
    out_at = 0
    last = (held - 1 - half_taps) << 20
    now = position
    pace = step
    while now <= last and out_at < 3 * MAX_FRAMES:
        centre = now >> 20
        fraction = now & (ONE - 1)
        if fraction == 0 and pace <= ONE:
            _copy(centre, out_at)
        else:
            _interpolate(centre, fraction, out_at)
        now += pace
        out_at += 3
    position = now
    if out_at < 3 * MAX_FRAMES:
        _drop_spent()
    return out_at // 3


def _convert(source: int, gain_q12: int, first: int, count: int) -> None:
    low = source + low_byte
    high = source + 1 - low_byte
    frame_bytes = stride
    for at in range(first, first + count):
        value = ((raw[high] << 8 | raw[low]) ^ 32768) - 32768
        history[at] = _clamp((value * gain_q12 + 2048) >> 12)
        low += frame_bytes
        high += frame_bytes


def _weigh(fraction: int, first: int) -> None:
    """From weights[first] on, those for an output that lies `fraction` past a raw frame."""
    total = 0
    distance_q12 = (fraction >> 8) + ((half_taps - 1) << 12)
    for at in range(first, first + 2 * half_taps):
        place_q8 = (abs(distance_q12) * tap_spacing) >> 12
        weight = LANCZOS[place_q8 >> 8]
        weight += ((LANCZOS[(place_q8 >> 8) + 1] - weight) * (place_q8 & 255) + 128) >> 8
        weights[at] = weight
        total += weight
        distance_q12 -= 1 << 12
    scale_q16 = (1 << 30) // total
    missing = 1 << 14
    for at in range(first, first + 2 * half_taps):
        weights[at] = (weights[at] * scale_q16 + 32768) >> 16
        missing -= weights[at]
    # The centre takes the weight that rounding lost, which keeps gravity exact.
    weights[first + half_taps - 1] += missing


def _copy(centre: int, out_at: int) -> None:
    for axis in unrolled(3):
        accel[out_at + axis] = history[axis * SPAN + centre]
        if CHANNELS == 6:
            gyro[out_at + axis] = history[(3 + axis) * SPAN + centre]


def _interpolate(centre: int, fraction: int, out_at: int) -> None:
    tap = 0
    direction = 1
    if half_taps == KEPT_HALF_TAPS:
        tap = 2 * KEPT_HALF_TAPS * ((fraction + PHASE // 2) // PHASE)
        if tap > KEPT_HALF_TAPS * PHASES:
            tap = 2 * KEPT_HALF_TAPS * (PHASES + 1) - 1 - tap
            direction = -1
    else:
        _weigh(fraction, 0)
    x = 8192
    y = x
    z = x
    roll = x
    pitch = x
    yaw = x
    for at in range(centre + 1 - half_taps, centre + 1 + half_taps):
        weight = weights[tap]
        tap += direction
        x += history[at] * weight
        y += history[at + SPAN] * weight
        z += history[at + 2 * SPAN] * weight
        if CHANNELS == 6:
            roll += history[at + 3 * SPAN] * weight
            pitch += history[at + 4 * SPAN] * weight
            yaw += history[at + 5 * SPAN] * weight
    accel[out_at] = _clamp(x >> 14)
    accel[out_at + 1] = _clamp(y >> 14)
    accel[out_at + 2] = _clamp(z >> 14)
    if CHANNELS == 6:
        gyro[out_at] = _clamp(roll >> 14)
        gyro[out_at + 1] = _clamp(pitch >> 14)
        gyro[out_at + 2] = _clamp(yaw >> 14)


def _drop_spent() -> None:
    global held, position
    spent = (position >> 20) - MAX_HALF_TAPS
    if spent > 0:
        held -= spent
        position -= spent << 20
        for at in range(held):
            for channel in unrolled(CHANNELS):
                history[channel * SPAN + at] = history[channel * SPAN + at + spent]


def _repeat(source: int, first: int, count: int) -> None:
    for channel in range(0, CHANNELS * SPAN, SPAN):
        for frame in range(first, first + count):
            history[channel + frame] = history[channel + source]


@inline
def _clamp(value: int) -> int:
    return max(-32768, min(32767, value))
