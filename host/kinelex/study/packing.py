"""Typed results as a zip of JSON, npy and Parquet: for the cache, and for the way from a worker.

Unlike a pickle it runs no code: only dataclasses and enums that are imported already come back.
"""

import io
import json
import math
import sys
import zipfile
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from datetime import date, datetime
from enum import Enum
from functools import partial
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from kinelex.core.memory import release_freed

_LARGE_BYTES = 4 << 20
# Smaller arrays share one member: a day has a hundred, and a member of their own is slow to open.
_SMALL_BYTES, _SHARED = 64 << 10, "small.bin"
# No text of a user's holds a NUL, so this key cannot be one of theirs.
_TAG = "\0"


def pack(value: Any) -> bytes:
    packed, small = io.BytesIO(), bytearray()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("value.json", json.dumps(_encode(value, archive, small)))
        archive.writestr(_SHARED, small)
    return packed.getvalue()


def unpack(packed: bytes) -> Any:
    if len(packed) > _LARGE_BYTES:
        release_freed()
    with zipfile.ZipFile(io.BytesIO(packed)) as archive:
        decode = partial(_decode, archive=archive, small=archive.read(_SHARED))
        return json.loads(archive.read("value.json"), object_hook=decode)


def _encode(value: Any, archive: zipfile.ZipFile, small: bytearray) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Enum):
        return {_TAG: ["enum", *_name_of(type(value)), value.value]}
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list):
        return [_encode(item, archive, small) for item in value]
    if isinstance(value, tuple):
        return {_TAG: ["tuple", *(_encode(item, archive, small) for item in value)]}
    if isinstance(value, Mapping):
        if all(isinstance(key, str) for key in value):
            return {key: _encode(item, archive, small) for key, item in value.items()}
        return {_TAG: ["dict", *(_encode(pair, archive, small) for pair in value.items())]}
    if isinstance(value, datetime):
        return {_TAG: ["datetime", value.isoformat(), getattr(value.tzinfo, "key", None)]}
    if isinstance(value, date):
        return {_TAG: ["date", value.isoformat()]}
    if is_dataclass(value):
        given = {one.name: getattr(value, one.name) for one in fields(value) if one.init}
        return {_TAG: ["dataclass", *_name_of(type(value)), _encode(given, archive, small)]}
    if isinstance(value, np.ndarray) and value.nbytes < _SMALL_BYTES and value.dtype.kind in "biuf":
        small += value.tobytes()
        return {_TAG: ["small", len(small) - value.nbytes, value.dtype.str, value.shape]}
    content, name = io.BytesIO(), str(len(archive.filelist))
    if isinstance(value, pl.DataFrame):
        value.write_parquet(content, compression="lz4", statistics=False)
        archive.writestr(f"{name}.parquet", content.getvalue(), zipfile.ZIP_STORED)
        return {_TAG: ["frame", f"{name}.parquet"]}
    np.save(content, value, allow_pickle=False)
    archive.writestr(f"{name}.npy", content.getvalue())
    return {_TAG: ["array", f"{name}.npy"]}


def _decode(value: dict[str, Any], archive: zipfile.ZipFile, small: bytes) -> Any:
    match value.get(_TAG):
        case None:
            return value
        case ["tuple", *items]:
            return tuple(items)
        case ["dict", *pairs]:
            return dict(pairs)
        case ["datetime", text, zone]:
            moment = datetime.fromisoformat(text)
            return moment.astimezone(ZoneInfo(zone)) if zone else moment
        case ["date", text]:
            return date.fromisoformat(text)
        case ["enum", module, name, item]:
            return _class_of(module, name)(item)
        case ["dataclass", module, name, given]:
            return _class_of(module, name)(**given)
        case ["frame", name]:
            return pl.read_parquet(io.BytesIO(archive.read(name)))
        case ["small", at, kind, shape]:
            return np.frombuffer(small, kind, math.prod(shape), at).reshape(shape).copy()
        case ["array", name]:
            return np.load(io.BytesIO(archive.read(name)), allow_pickle=False)
    raise ValueError("an unknown tag")


def _name_of(kind: type) -> list[str]:
    return [kind.__module__, kind.__name__]


def _class_of(module: str, name: str) -> Any:
    kind = getattr(sys.modules.get(module), name, None)
    if not (isinstance(kind, type) and (is_dataclass(kind) or issubclass(kind, Enum))):
        raise ValueError(f"{module}.{name} is no result")
    return kind
