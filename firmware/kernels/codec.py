"""Packs a stream's columns into bits, the highest bit first. See docs/log-format.md.

A plain column is written with `put_bits`. A `rice` column is gathered with `add`, and then written
with `put_column`, or if it is `optional` with `put_optional`.
"""

from kernels.dialect import Uint8, given, int16, uint8

PACKED_BYTES = given()
MOST_CODES = given()
PACE_BYTES_Q16 = given()  # for each frame
CREDIT_BYTES = given()
HALF_CREDIT = CREDIT_BYTES // 2
PACED_FRAMES = 2500

packed = uint8(PACKED_BYTES)
column = int16(MOST_CODES)
debt_bytes = 0  # how far the log is ahead of its pace
owed = 0
leaves_out = 0
added = 0
size = 0
pending = 0  # bits that do not yet fill a byte
pending_count = 0


def put_bits(value: int, count: int) -> None:
    """Append the low `count` bits of `value`: 23 at the most."""
    global size, pending, pending_count
    bits = (pending << count) | (value & ((1 << count) - 1))
    count += pending_count
    while count >= 8:
        count -= 8
        packed[size] = (bits >> count) & 255
        size += 1
    pending = bits & ((1 << count) - 1)
    pending_count = count


def put_number(value: int) -> None:
    """From 0 up, in Elias gamma code."""
    width = _log2(value + 1)
    _put_unary(width)
    put_bits(value + 1, width)


def add(code: int) -> None:
    global added
    column[added] = code
    added += 1


def put_codes(codes: Uint8, count: int, bits: int) -> None:
    """A whole `rice` column."""
    for at in range(count):
        add(codes[at])
    put_column(bits)


def put_column(bits: int) -> None:
    """What was added, modulo 2 ** bits: each code as its change from the one before."""
    mask = (1 << bits) - 1
    for at in range(added - 1, 0, -1):
        doubled = ((column[at] - column[at - 1]) & mask) << 1
        column[at] = doubled if doubled <= mask else 2 * mask + 1 - doubled
    put_steps(bits)


def put_optional(bits: int) -> None:
    """As `put_column`, but left out of some blocks while the log is ahead of its pace."""
    global added
    if added:
        if leaves_out:
            added = 0
        put_bits(min(added, 1), 1)
        put_column(bits)


def put_steps(bits: int) -> None:
    """What was added: a first code, and the steps from it, in the shortest of the modes."""
    global added
    steps = added - 1
    added = 0
    if steps >= 0:
        put_bits(column[0], bits)
    if steps <= 0:
        return
    changes = 0
    total = 0
    for at in range(1, steps + 1):
        if column[at]:
            changes += 1
            total += column[at]
    low_bits = _log2(steps // (changes + 1))
    shortest = changes * (low_bits + 1) + (steps >> low_bits) + 2 * _log2(changes + 1)
    if bits > 1:
        shortest += total
    mode = 0
    modes = max(2, bits)
    for dense in range(1, modes):
        length = steps * dense
        if length < shortest:
            for at in range(1, steps + 1):
                length += column[at] >> (dense - 1)
            if length < shortest:
                shortest = length
                mode = dense
    put_bits(mode, _log2(modes - 1) + 1)
    if mode:
        _put_rice(steps, mode - 1)
    else:
        put_number(changes)
        _put_changes(steps, bits)
        _put_rice(changes, low_bits)


def take_bytes() -> int:
    """How many whole bytes are in `packed`. The next bits overwrite them."""
    global size
    whole_bytes = size
    size = 0
    return whole_bytes


def end_section() -> int:
    """Pad to a byte, and `take_bytes`."""
    global added
    added = 0
    put_bits(0, -pending_count & 7)
    return take_bytes()


def note_block(frames: int, block_bytes: int) -> None:
    """From half the credit on, a rising share of blocks leaves out what is optional.

    They are evenly spaced, so that those that keep it are a fair sample.
    """
    global debt_bytes, owed, leaves_out
    leaves_out = 0
    if frames >= PACED_FRAMES:  # the short blocks that a viewer gets are mostly framing
        debt_bytes += block_bytes - ((frames * PACE_BYTES_Q16) >> 16)
        debt_bytes = max(0, min(debt_bytes, 2 * CREDIT_BYTES))
        owed += max(0, min(debt_bytes - HALF_CREDIT, HALF_CREDIT))
        if owed >= HALF_CREDIT:
            owed -= HALF_CREDIT
            leaves_out = 1


def _put_changes(steps: int, bits: int) -> None:
    """The steps that are not 0. The gaps before them take their place in `column`."""
    changes = 0
    last = 0
    for at in range(1, steps + 1):
        if column[at]:
            if bits > 1:
                _put_unary(column[at] - 1)
            changes += 1
            column[changes] = at - last - 1
            last = at


def _put_rice(count: int, low_bits: int) -> None:
    # The high parts stand together, so that the host finds them all at once.
    for at in range(1, count + 1):
        _put_unary(column[at] >> low_bits)
    if low_bits:
        for at in range(1, count + 1):
            put_bits(column[at], low_bits)


def _put_unary(zeros: int) -> None:
    while zeros > 16:
        put_bits(0, 16)
        zeros -= 16
    put_bits(1, zeros + 1)


def _log2(value: int) -> int:
    whole = 0
    while value >> whole > 1:
        whole += 1
    return whole
