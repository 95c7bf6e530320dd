import contextlib
import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kinelex.contract.streams import Column, StreamSpec
from kinelex.core.errors import KinelexError
from kinelex.device import blocks, store
from kinelex.device.data_blocks import Cursors
from kinelex.device.decode import decode_log
from kinelex.device.header import Header
from kinelex.device.sync import sync_band
from support.field import fidgeting, flashed


@pytest.fixture(scope="module")
def log(models, tmp_path_factory):
    """The blocks of ten minutes on a band, as (kind, payload)."""
    with flashed(fidgeting(600), models) as board:
        board.wear()
        [session] = sync_band(board.port, tmp_path_factory.mktemp("study")).sessions
    return blocks.split_blocks(b"".join(f.read_bytes() for f in store.segment_files(session))).found


def decode(found):
    return decode_log([b"".join(blocks.pack_block(*block) for block in found)], "log")


def syllables_by_unix_time(session):
    stream = session.streams["syllables"]
    rows = np.rint((session.start.timestamp() + stream.time_s) / stream.step_s + 0.01).astype(int)
    return dict(zip(rows.tolist(), stream["syllable"].tolist(), strict=True))


@given(st.data())
def test_a_damaged_block_costs_that_block_only(log, draw):
    packed = [bytearray(blocks.pack_block(*block)) for block in log]
    hit = draw.draw(st.integers(0, len(log) - 1))
    at = draw.draw(st.integers(0, len(packed[hit]) - 1))
    if draw.draw(st.booleans()):
        packed[hit][at] ^= draw.draw(st.integers(1, 255))
    else:
        del packed[hit][at]

    damaged, whole = decode_log([b"".join(packed)], "log"), decode(log)

    assert "damaged" in damaged.notices[0]
    kept = syllables_by_unix_time(damaged)
    assert kept.items() <= syllables_by_unix_time(whole).items()
    lost_s = 0
    if log[hit][0] == blocks.DATA:
        cursors = Cursors([log[hit][1]])
        _, _, [frames] = (cursors.number() for _ in range(3))
        lost_s = frames / 50
    assert damaged.measured_s == pytest.approx(whole.measured_s - lost_s, abs=0.05)
    rows = whole.streams["syllables"]
    assert abs(len(rows) - len(kept) - lost_s / rows.step_s) <= 5 * bool(lost_s)


def test_no_transition_is_counted_across_a_lost_block(log):
    third = [i for i, (kind, _) in enumerate(log) if kind == blocks.DATA][2]
    assert set(decode(log[:third] + log[third + 1 :]).streams["syllables"].run) == {0, 1}


def test_a_block_that_is_there_twice_counts_once(log):
    assert len(decode(log + log).streams["syllables"]) == len(decode(log).streams["syllables"])


@given(st.binary(max_size=300))
def test_any_bytes_get_one_line(junk):
    with pytest.raises(KinelexError, match="no band's log"):
        decode_log([b"KL" + junk], "junk")


@given(st.data())
def test_any_payload_under_a_sound_checksum_is_survived(log, draw):
    changed = list(log)
    for _ in range(3):
        hit = draw.draw(st.integers(0, len(log) - 1))
        kind, payload = changed[hit]
        at = draw.draw(st.integers(0, min(24, len(payload))) | st.integers(0, len(payload)))
        junk = draw.draw(st.binary(min_size=1, max_size=3) | st.sampled_from([b"9", b"-", b"e9"]))
        changed[hit] = kind, payload[:at] + junk + payload[at + len(junk) :]
    with contextlib.suppress(KinelexError):
        for stream in decode(changed).streams.values():
            assert {len(values) for values in stream.columns.values()} == {len(stream)}
            assert np.isfinite(stream.time_s).all()


@pytest.mark.parametrize("change", [{"site": "../x"}, {"timezone": "../../etc"}, {"models": 3}])
def test_a_header_with_strange_words_is_no_header(log, change):
    header = json.loads(log[0][1])
    header["band"] |= change
    with pytest.raises(KinelexError, match="lacks its header"):
        decode([(blocks.HEADER, json.dumps(header).encode())])


@pytest.mark.parametrize(
    "change",
    [{"bits": 9}, {"less": "later"}, {"followers": "011"}, {"followers": "0011"}, {"followers": 1}],
)
def test_a_header_with_a_strange_coding_is_no_header(log, change):
    header = Header.from_bytes(log[0][1])

    def with_column(**settings):
        stream = StreamSpec("a", 1, (Column("a", **{"bits": 4, "rice": True} | settings),))
        return Header.from_bytes(replace(header, streams=(stream,)).to_bytes())

    assert with_column(followers="0110")
    assert with_column(**change) is None


def test_a_log_from_a_newer_release_says_so(log, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(blocks, "VERSION", blocks.VERSION + 1)
        newer = blocks.pack_block(*log[0])
    with pytest.raises(KinelexError, match="Upgrade Kinelex"):
        decode_log([newer], "log")
