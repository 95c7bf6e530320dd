"""What a log says about itself: who wore the band, which models ran, how the streams are coded."""

import base64
import json
import zlib
from dataclasses import dataclass
from typing import Any
from zoneinfo import ZoneInfo

from kinelex.contract.streams import Column, StreamSpec
from kinelex.core.sites import SITES
from kinelex.device.blocks import VERSION

_MAX_BITS, _MAX_RICE_BITS, _MAX_RUN_BITS = 23, 8, 6
_MAX_STREAMS_BYTES = 1 << 20


@dataclass(frozen=True)
class Header:
    """`band` is the band's settings, as its band.json has them. `version` is its data blocks'."""

    band: dict[str, Any]
    streams: tuple[StreamSpec, ...]
    version: int = VERSION

    def to_bytes(self) -> bytes:
        streams = [stream.to_json() for stream in self.streams]
        if self.version == 1:
            return _compact({"band": self.band, "streams": streams})
        # Every segment repeats them, and as text they would take an eighth of it.
        zipped = base64.b64encode(zlib.compress(_compact(streams), 9)).decode()
        return _compact({"band": self.band, "version": self.version, "streams": zipped})

    @classmethod
    def from_bytes(cls, payload: bytes) -> "Header | None":
        """None unless it is well formed: a checksum does not make a device's words safe."""
        try:
            fields = json.loads(payload)
            version, streams = fields.get("version", 1), fields["streams"]
            if version == VERSION:
                zipped = base64.b64decode(streams)
                streams = json.loads(zlib.decompressobj().decompress(zipped, _MAX_STREAMS_BYTES))
            elif version != 1:
                return None
            header = cls(dict(fields["band"]), tuple(map(StreamSpec.from_json, streams)), version)
            band = header.band
            texts = [band["id"], band["subject"], band["timezone"], *band["models"].values()]
            ZoneInfo(band["timezone"])
            is_sound = band["site"] in SITES and all(isinstance(text, str) for text in texts)
            return header if is_sound and all(map(_is_sound, header.streams)) else None
        except (
            ValueError,
            KeyError,
            TypeError,
            AttributeError,
            OSError,
            RecursionError,
            zlib.error,
        ):
            return None


def _compact(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()


def _is_sound(stream: StreamSpec) -> bool:
    earlier: dict[str, Column] = {}
    gates = {column.when for column in stream.columns}
    for column in stream.columns:
        most_bits = _MAX_RUN_BITS if column.runs else _MAX_RICE_BITS if column.rice else _MAX_BITS
        numbers = (column.offset, column.scale or 0, column.missing or 0)
        if not (
            column.bits in range(1, most_bits + 1)
            and isinstance(column.bits, int)
            and column.when in (None, *earlier)
            and all(abs(number) < 1e12 for number in numbers)
            and (column.less is None or _may_be_less(column, earlier[column.less], gates))
            and (not column.followers or _has_sound_followers(column))
        ):
            return False
        earlier[column.name] = column
    return isinstance(stream.name, str) and isinstance(stream.hop, int) and 0 < stream.hop < 1 << 20


def _may_be_less(column: Column, other: Column, gates: set[str | None]) -> bool:
    return column.rice and other.rice and not column.runs and column.name not in gates


def _has_sound_followers(column: Column) -> bool:
    table = column.follower_table
    symbols = list(range(len(table)))
    return len(table) <= 1 << column.bits and all(sorted(row) == symbols for row in table.tolist())
