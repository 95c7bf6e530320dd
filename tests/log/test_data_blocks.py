import pytest
from hypothesis import given
from hypothesis import strategies as st

from kinelex.contract.streams import Column, StreamSpec
from kinelex.device.data_blocks import Cursors, in_order, place_data, unpack_data
from kinelex.device.header import Header

STREAMS = (StreamSpec("letters", 10, (Column("code", 8),)),)
LETTERS = b"abcdefghij"


def leb128(*numbers):
    packed = bytearray()
    for number in numbers:
        while number > 127:
            packed.append(number & 127 | 128)
            number >>= 7
        packed.append(number)
    return bytes(packed)


def first_block(run, end_frame, content=LETTERS, frames=100, lag=0, rows=10):
    return leb128(run, end_frame, frames, 20 * end_frame, lag, rows, len(content)) + content


def block(run, end_frame, content=LETTERS, frames=100, lag=0, rows=10):
    numbers = (2 * one + 1 if one >= 0 else -2 * one for one in (lag - 1, frames // 10 - rows))
    lags = "".join(f"{number:b}".zfill(2 * number.bit_length() - 1) for number in numbers)
    lags += "0" * (-len(lags) % 8)
    head = leb128(run, end_frame, frames, 0)
    return head + int(lags, 2).to_bytes(len(lags) // 8) + content


VERSIONS = pytest.mark.parametrize(("version", "block"), [(1, first_block), (2, block)])


def kept_of(payloads, version):
    header = Header({}, STREAMS, version)
    sound, places = place_data(payloads, header)
    order = in_order(places)
    kept = [payloads[at] for at in sound[order]]
    return places[:, order], unpack_data(kept, header, ["letters"])["letters"]


@given(st.lists(st.tuples(st.integers(0, 2**42 - 1), st.integers(0, 300), st.booleans())))
def test_numbers_come_back_whatever_their_neighbours_lack(rows):
    cursors = Cursors([leb128(a, b)[: -1 if is_cut else None] for a, b, is_cut in rows])
    found = zip(cursors.number().tolist(), cursors.number().tolist(), cursors.is_done, strict=True)
    assert [(a, b) if is_done else None for a, b, is_done in found] == [
        None if is_cut else (a, b) for a, b, is_cut in rows
    ]


@VERSIONS
def test_blocks_that_are_ill_formed_or_go_back_are_left_out(version, block):
    refused = [
        b"",
        block(0, 200, b"")[:-1],
        block(2**42, 200),
        block(0, 200, frames=201),
        block(0, 200, lag=11),
        block(0, 10**6, rows=10**4),
        block(0, 199),
    ]
    last = block(1, 100, b"klmnopq", lag=3, rows=7)
    (run, _, _, end_ms), letters = kept_of([block(0, 100), *refused, last], version)
    assert (run.tolist(), end_ms.tolist()) == ([0, 1], [2000, 2000])
    assert (letters.first_row.tolist(), letters.rows.tolist()) == ([0, 0], [10, 7])
    assert letters.values["code"].tobytes() == b"abcdefghijklmnopq"


@VERSIONS
def test_a_block_that_is_cut_short_or_runs_on_gives_no_rows(version, block):
    payloads = [block(0, 100), block(0, 200)[:-1], block(0, 300) + b"x", block(0, 400)]
    letters = kept_of(payloads, version)[1]
    assert letters.first_row[letters.is_sound].tolist() == [0, 30]


@VERSIONS
def test_more_blocks_than_are_read_at_once_come_back_in_a_row(version, block):
    contents = [b"%010d" % number for number in range(2500)]
    payloads = [block(0, 100 * (at + 1), content) for at, content in enumerate(contents)]
    letters = kept_of(payloads, version)[1]
    assert letters.values["code"].tobytes() == b"".join(contents)
    assert letters.first_row[letters.is_sound].tolist() == list(range(0, 25_000, 10))
