"""Whether the last two steps of the stream repeat at a stride's pace and, if so, how.

Four channels are correlated with their own past: the three axes together (the sway), and half the
squared length of the acceleration, which near 1 g follows the vertical (the bounce).
"""

from kernels.codec import add, put_codes, put_column
from kernels.dialect import given, inline, int16, int32, uint8, unrolled
from kernels.frames import BLOCK_FRAMES
from measures.tenths import fresh_samples, rough, size_code, smooth

STEP = given()  # 10 Hz samples
SHORTEST = given()  # stride, in samples
LONGEST = given()
LAG_COST_Q9 = given()
LEAST_REPEAT_Q9 = given()
# Sums of squares at 1024 counts a g: the first two over one step, the others over two.
QUIET = given()
ROUGH_FLOOR = given()
SIZE_FLOOR = given()
LEAST_SWAY = given()
LEAST_BOUNCE = given()
GRAVITY_STEP = given()  # of a step's sum, for one code
LAGS = LONGEST + 2
PAST = 4 * (LAGS - 1)
LIMIT = 2048
COLUMNS = 11
MOST_ROWS = BLOCK_FRAMES // (5 * STEP) + 1

earlier = int32(6)  # the two samples before, of each axis
trends_q4 = int32(4)
history = int16(PAST + 4 * STEP)
gravity = int32(3)
# Each holds the sway's values by lag, and then the bounce's.
products = int32(2 * LAGS)  # of the latest step
repeats = int32(2 * LAGS)  # of two steps; then as a share of their energy, Q9
energies = int32(2)  # of the window before
flags = uint8(MOST_ROWS)
codes = uint8(COLUMNS * MOST_ROWS)
rough_squares = 0
is_new = 0
filled = 0
rows = 0


def start() -> None:
    global is_new, filled, rows
    is_new = 1
    filled = 0
    rows = 0
    for i in range(PAST):
        history[i] = 0
    for i in range(2 * LAGS):
        products[i] = 0
    energies[0] = 0
    energies[1] = 0


def push(count: int) -> None:
    global filled
    for at in range(0, 3 * fresh_samples(), 3):
        _add_sample(at)
        filled += 1
        if filled == STEP:
            filled = 0
            _end_step()


def pack() -> int:
    global rows
    count = rows
    put_codes(flags, count, 1)
    for column in range(COLUMNS):
        for row in range(count):
            if flags[row]:
                add(codes[COLUMNS * row + column])
        put_column(4 if column else 7)
    rows = 0
    return count


def _add_sample(at: int) -> None:
    global is_new, rough_squares
    if filled == 0:
        rough_squares = 0
        for axis in range(3):
            gravity[axis] = 0
    length_squared = 0
    for axis in range(3):
        now = smooth[at + axis]
        if is_new:
            earlier[axis] = now
            earlier[3 + axis] = now
        # [1 2 1] / 4 stops tremor of 4 to 6 Hz.
        value = (now + 2 * earlier[axis] + earlier[3 + axis] + 2) >> 2
        earlier[3 + axis] = earlier[axis]
        earlier[axis] = now
        gravity[axis] += value
        length_squared += (value >> 2) * (value >> 2)
        _keep_change(axis, value)
        fast = min(LIMIT - 1, (abs(rough[at + axis]) + 2) >> 2)
        rough_squares += fast * fast
    _keep_change(3, length_squared >> 9)
    is_new = 0


@inline
def _keep_change(channel: int, value: int) -> None:
    change_q4 = 0 if is_new else (value << 4) - trends_q4[channel]
    change_q4 -= change_q4 >> 2
    trends_q4[channel] = (value << 4) - change_q4
    history[PAST + 4 * filled + channel] = max(-LIMIT, min(LIMIT - 1, (change_q4 + 32) >> 6))


def _end_step() -> None:
    global rows
    _correlate(0)
    is_quiet = 1 if products[0] < QUIET else 0
    for lag in range(SHORTEST // 2, LAGS):
        if is_quiet:
            _note(lag, 0)
            _note(LAGS + lag, 0)
        else:
            _correlate(lag)
    for at in range(0, PAST, 4):
        for channel in unrolled(4):
            history[at + channel] = history[at + channel + 4 * STEP]

    flags[rows] = 0
    if repeats[0] >= LEAST_SWAY and repeats[LAGS] >= LEAST_BOUNCE:
        _to_shares(0)
        _to_shares(1)
        stride = _best_stride()
        if stride:
            _describe(stride)
    energies[0] = repeats[0]
    energies[1] = repeats[LAGS]
    rows += 1


def _correlate(lag: int) -> None:
    sway = 0
    bounce = 0
    then = PAST - 4 * lag
    for now in range(PAST, PAST + 4 * STEP, 4):
        sway += history[now] * history[then] + history[now + 1] * history[then + 1]
        sway += history[now + 2] * history[then + 2]
        bounce += history[now + 3] * history[then + 3]
        then += 4
    _note(lag, sway)
    _note(LAGS + lag, bounce)


def _note(at: int, product: int) -> None:
    repeats[at] = products[at] + product
    products[at] = product


def _to_shares(signal: int) -> None:
    first = signal * LAGS
    # The lagged samples reach back into the window before.
    whole = repeats[first] - (repeats[first] >> 2) + (energies[signal] >> 2)
    shift = 0
    while whole >= 1 << 20:
        whole >>= 1
        shift += 1
    for at in range(first + SHORTEST // 2, first + LAGS):
        part = max(-whole, min(whole, repeats[at] >> shift))
        repeats[at] = (((part + whole) << 9) + (whole >> 1)) // whole - 512


@inline
def _both(lag: int) -> int:
    return repeats[lag] + repeats[LAGS + lag]


@inline
def _step_repeat(stride: int) -> int:
    return max(repeats[LAGS + (stride >> 1)], repeats[LAGS + ((stride + 1) >> 1)])


def _best_stride() -> int:
    """The peak that is most like a stride, or 0 if that one is too low."""
    best = 0
    best_score = -(1 << 20)
    for lag in range(SHORTEST, LONGEST + 1):
        before = _both(lag - 1)
        here = _both(lag)
        after = _both(lag + 1)
        score = here + _step_repeat(lag) - LAG_COST_Q9 * lag
        if here >= before and here > after and score > best_score:
            best = lag if here >= LEAST_REPEAT_Q9 else 0
            best_score = score
    return best


def _describe(stride: int) -> None:
    at = COLUMNS * rows
    rise = _both(stride) - _both(stride - 1)
    fall = _both(stride) - _both(stride + 1)
    # The top of the parabola through the peak, in eighths of a sample.
    codes[at] = 8 * (stride - SHORTEST) + (17 * rise + fall) // (2 * (rise + fall))
    codes[at + 1] = _share_code(repeats[stride])
    codes[at + 2] = _share_code(repeats[LAGS + stride])
    codes[at + 3] = _share_code((repeats[stride >> 1] + repeats[(stride + 1) >> 1]) >> 1)
    codes[at + 4] = _share_code(_step_repeat(stride))
    codes[at + 5] = size_code(repeats[0], SIZE_FLOOR)
    codes[at + 6] = size_code(repeats[LAGS], SIZE_FLOOR)
    codes[at + 7] = size_code(rough_squares, ROUGH_FLOOR)
    for axis in range(3):
        codes[at + 8 + axis] = min(15, max(0, gravity[axis] + 8 * GRAVITY_STEP) // GRAVITY_STEP)
    flags[rows] = 1


@inline
def _share_code(share_q9: int) -> int:
    return min(15, (share_q9 + 512) >> 6)
