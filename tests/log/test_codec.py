"""The band's encoder, with 32-bit checks, against the host's decoder."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kinelex.contract.streams import Column, followers_text
from kinelex.core.paths import FIRMWARE_DIR
from kinelex.device.bits import Bits
from kinelex.device.columns import unpack_columns
from kinelex.export.compiler.program import load_program
from kinelex.export.compiler.to_python import to_python

NAMES = "add put_bits put_number put_column put_optional put_steps note_block end_section packed"
GIVEN = {"PACKED_BYTES": 1 << 15, "MOST_CODES": 6000, "PACE_BYTES_Q16": 4096, "CREDIT_BYTES": 2000}
PACE_BYTES = 5000 // 16  # of a block of 5000 frames


@pytest.fixture(scope="module")
def new_codec():
    names = [("kernels.codec", name) for name in NAMES.split()]
    program = load_program(FIRMWARE_DIR, names, {"kernels.codec": GIVEN})
    code = compile(to_python(program, checked=True), "codec", "exec")

    def new_codec():
        exec(code, space := {})
        return SimpleNamespace(**{name: space[f"codec_{name}"] for name in NAMES.split()})

    return new_codec


def put(codec, codes, bits, how="put_column"):
    for code in codes:
        codec.add(code)
    getattr(codec, how)(bits)


def section(codec):
    return bytes(codec.packed[: codec.end_section()])


def reader_of(sections):
    ends = np.cumsum([len(one) for one in sections], dtype=int)
    return Bits(b"".join(sections), ends - np.array([len(one) for one in sections], int), ends)


def unpack(sections, rows, columns, is_wanted=True):
    reader = reader_of(sections)
    return unpack_columns(reader, np.array(rows, int), columns, is_wanted), reader.is_done


def from_bits(text):
    text = text.replace(" ", "")
    return int(text + "0" * (-len(text) % 8), 2).to_bytes(-(-len(text) // 8))


@st.composite
def walks(draw):
    """Codes that rest, creep or jump, so that every mode is met."""
    size = draw(st.sampled_from([1, 3, 12, 128]))
    lengths = draw(st.sampled_from([st.just(1), st.integers(1, 3), st.integers(1, 130)]))
    runs = draw(st.lists(st.tuples(st.integers(-size, size), lengths), max_size=40))
    steps = [step if at == 0 else 0 for step, length in runs for at in range(length)]
    return np.cumsum(steps, dtype=int)


@given(st.lists(walks(), max_size=4), st.integers(1, 8), st.integers(1, 23))
def test_any_rows_come_back(new_codec, blocks, bits, plain_bits):
    codec, sections, size = new_codec(), [], 1 << bits
    for walk in blocks:
        gate, near = walk % size, (walk + walk[::-1]) % size
        put(codec, gate.tolist(), bits)
        put(codec, (near - gate)[gate > 0].tolist(), bits)
        for code in walk[gate > 0].tolist():
            codec.put_bits(code * 40503, plain_bits)
        sections.append(section(codec))
    columns = [
        Column("gate", bits, rice=True),
        Column("near", bits, rice=True, when="gate", less="gate"),
        Column("plain", plain_bits, when="gate"),
    ]
    rows = list(map(len, blocks))

    values, is_done = unpack(sections, rows, columns)

    assert is_done.all()
    assert unpack(sections, rows, columns, is_wanted=False)[1].all()
    walk = np.hstack([np.zeros(0, int), *blocks])
    near = np.hstack([np.zeros(0, int), *(one + one[::-1] for one in blocks)]) % size
    assert values["gate"].tolist() == (walk % size).tolist()
    for name, codes in (("near", near), ("plain", walk * 40503 % (1 << plain_bits))):
        np.testing.assert_array_equal(values[name], np.where(walk % size, codes, np.nan))


@given(walks(), st.integers(1, 8))
def test_no_column_outgrows_the_room_that_is_planned_for_it(new_codec, walk, bits):
    for codes in (walk, np.arange(len(walk)) << bits - 1):
        put(codec := new_codec(), codes.tolist(), bits)
        assert 8 * len(section(codec)) <= len(codes) * Column("", bits, rice=True).worst_bits + 8


@given(st.lists(walks(), max_size=4), st.integers(2, 64))
def test_any_symbols_come_back_from_their_ranks(new_codec, blocks, count):
    followers = np.random.default_rng(count).permuted(np.tile(range(count), (count, 1)), axis=1)
    bits, ranks, codec, sections = (count - 1).bit_length(), followers.argsort(), new_codec(), []
    blocks = [walk % count for walk in blocks]
    for symbols in blocks:
        steps = ranks[symbols[:-1], symbols[1:]]
        put(codec, [*symbols[:1].tolist(), *steps.tolist()], bits, "put_steps")
        sections.append(section(codec))
    column = Column("symbol", bits, rice=True, followers=followers_text(followers))
    values, is_done = unpack(sections, list(map(len, blocks)), [column])
    assert is_done.all()
    assert values["symbol"].tolist() == [symbol for block in blocks for symbol in block]


@given(st.lists(st.integers(0, 3) | st.integers(0, (1 << 23) - 2), max_size=8))
def test_any_numbers_come_back(new_codec, numbers):
    codec = new_codec()
    for number in numbers:
        codec.put_number(number)
    reader = reader_of([section(codec)])
    assert [reader.number()[0] for _ in numbers] == numbers
    assert reader.is_done.all()


@pytest.mark.parametrize(
    ("codes", "bits", "coded"),
    [
        ([9, 10, 8, 7, 9], 4, "1001 10 01 01 1 001 0 1 1 0"),
        ([0] * 9 + [1] * 8, 2, "00 0 010 01 01 000"),
    ],
)
def test_the_examples_in_the_docs(new_codec, codes, bits, coded):
    put(codec := new_codec(), codes, bits)
    assert section(codec) == from_bits(coded)


def test_the_example_of_version_1_in_the_docs():
    values, is_done = unpack([from_bits("10 011 00 1 0 1")], [5], [Column("a", 2, runs=True)])
    assert (values["a"].tolist(), is_done.all()) == ([2, 2, 2, 0, 2], True)


def kept_blocks(codec, sizes, frames=5000):
    """Whether each block of these sizes kept its optional column."""
    sections = []
    for size in sizes:
        put(codec, [3, 4], 4, "put_optional")
        put(codec, [7, 7], 4)
        sections.append(section(codec))
        codec.note_block(frames, size)
    needed = Column("needed", 4, rice=True)
    columns = [replace(needed, name="spare", optional=True), needed]
    values, is_done = unpack(sections, [2] * len(sizes), columns)
    assert is_done.all()
    assert (values["needed"] == 7).all()
    is_kept = np.isfinite(values["spare"][::2])
    np.testing.assert_array_equal(
        values["spare"].reshape(-1, 2), np.where(is_kept[:, None], [3, 4], np.nan)
    )
    return is_kept


def test_optional_columns_are_left_out_evenly_and_only_while_the_log_is_ahead(new_codec):
    codec = new_codec()
    assert kept_blocks(codec, [PACE_BYTES - 100] * 20 + [PACE_BYTES + 100] * 10).all()
    assert kept_blocks(codec, [PACE_BYTES + 500] + [PACE_BYTES] * 8).tolist()[1:] == [1, 0] * 4
    assert not kept_blocks(codec, [PACE_BYTES + 500] + [PACE_BYTES] * 8)[1:].any()
    assert kept_blocks(codec, [PACE_BYTES - 250] * 9)[4:].all()


def test_a_viewers_short_blocks_leave_nothing_out(new_codec):
    assert kept_blocks(new_codec(), [50] * 200, frames=50).all()


CODINGS = [{"rice": True}, {"rice": True, "optional": True}, {"rice": True, "followers": "0110"}]


@given(st.binary(max_size=40), st.integers(0, 300), st.sampled_from([*CODINGS, {"runs": True}]))
def test_an_ill_formed_block_leaves_its_neighbours_whole(new_codec, junk, junk_rows, coding):
    sound, codec = [1, 1, 1, 1, 1, 1, 0], new_codec()
    if "runs" in coding:
        codec.put_bits(0b00001_00110_00000_1, 16)
    elif "followers" in coding:
        put(codec, [1, 0, 0, 0, 0, 0, 1], 5, "put_steps")
    else:
        put(codec, sound, 5, "put_optional" if "optional" in coding else "put_column")
    coded = section(codec)
    values, is_done = unpack([coded, junk, coded], [7, junk_rows, 7], [Column("a", 5, **coding)])
    assert is_done[[0, 2]].all()
    assert values["a"][:7].tolist() == values["a"][-7:].tolist() == sound
