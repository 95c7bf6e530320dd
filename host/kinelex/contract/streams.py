"""How a stream's rows are coded in the log. Each log carries this description of itself."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from kinelex.core.arrays import IntArray

RAW_ACCEL_COLUMNS = ("acc_x_g", "acc_y_g", "acc_z_g")
RAW_GYRO_COLUMNS = ("gyr_x_dps", "gyr_y_dps", "gyr_z_dps")
_FIRST_LETTER = ord("0")


def followers_text(table: IntArray) -> str:
    """A Column's `followers`, from its `follower_table`."""
    return "".join(chr(_FIRST_LETTER + symbol) for symbol in table.ravel().tolist())


@dataclass(frozen=True)
class Column:
    """Codes of `bits` bits: written with `put_column` if `rice`, else each with `put_bits`.

    A `rice` column has 8 bits at the most. It may hold each code `less` that of an earlier column.
    With `followers`, it holds each symbol's rank after the one before it, written with `put_steps`.
    A block may leave out an `optional` column, which then reads as NaN.
    Only the logs of version 1 have `runs`.

    With `when`, a column holds only the rows in which that earlier column is not 0; the others
    read as NaN. With `scale`, the value is offset + scale * code, or 2 to that power if `log2`.
    The code `missing` reads as NaN.
    """

    name: str
    bits: int
    rice: bool = False
    when: str | None = None
    scale: float | None = None
    offset: float = 0.0
    log2: bool = False
    missing: int | None = None
    less: str | None = None
    followers: str = ""
    optional: bool = False
    runs: bool = False

    @property
    def worst_bits(self) -> int:
        return self.bits + 2 if self.rice else self.bits

    @property
    def follower_table(self) -> IntArray:
        """Row s has the symbols in their order after s, the likeliest first."""
        letters = np.array([ord(letter) for letter in self.followers])
        return letters.reshape(math.isqrt(len(letters)), -1) - _FIRST_LETTER

    def to_json(self) -> dict[str, Any]:
        pairs = ((field, getattr(self, field.name)) for field in fields(self))
        return {field.name: value for field, value in pairs if value != field.default}


@dataclass(frozen=True)
class StreamSpec:
    """Row i starts at frame i * hop of its run. Columns follow each other in a block."""

    name: str
    hop: int
    columns: tuple[Column, ...]

    def to_json(self) -> dict[str, Any]:
        return {"name": self.name, "hop": self.hop, "columns": [c.to_json() for c in self.columns]}

    @classmethod
    def from_json(cls, value: Mapping[str, Any]) -> "StreamSpec":
        return cls(value["name"], value["hop"], tuple(Column(**c) for c in value["columns"]))
