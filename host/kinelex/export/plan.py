"""What a band will measure: the kernel files, their constants, and the streams that they log."""

import ast
import hashlib
import pickle
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from kinelex import __version__
from kinelex.contract.band import BandMeasure, Given, Setup
from kinelex.contract.measure import Measure
from kinelex.contract.streams import StreamSpec
from kinelex.core import syntax
from kinelex.core.arrays import FloatArray
from kinelex.core.paths import FIRMWARE_DIR
from kinelex.dsp.resample import LOBES, RATE_HZ, lanczos
from kinelex.export.compiler.program import Program, load_program
from kinelex.export.pace import Pace, pace_of

_MEASURE_FUNCTIONS = ("start", "push", "finish", "pack")
# A measure may hold back this many rows until its run ends.
_LATE_ROWS = 16
_LAGS_BYTES = 8  # a stream's two numbers at the head of a block


@dataclass(frozen=True)
class Plan:
    setup: Setup
    measures: tuple[BandMeasure, ...]

    @property
    def streams(self) -> list[StreamSpec]:
        return [measure.stream for measure in self.measures if measure.stream]

    @property
    def model_ids(self) -> dict[str, str]:
        kinds = (measure.model_kind for measure in self.measures if measure.model_kind)
        return {kind: self.setup.models[kind].id for kind in kinds}

    @property
    def headers(self) -> dict[str, str]:
        return {name: text for measure in self.measures for name, text in measure.headers.items()}

    def digest(self) -> str:
        """Of all that the kernels are made from: constants, firmware and compiler."""
        paths = [*FIRMWARE_DIR.rglob("*.py"), *FIRMWARE_DIR.rglob("*.h")]
        paths += Path(__file__).parent.rglob("*.py")
        texts = [path.read_bytes() for path in sorted(paths)]
        inputs = pickle.dumps([__version__, self.setup.with_gyro, self.measures, texts])
        return hashlib.sha256(inputs).hexdigest()[:32]

    @property
    def block_frames(self) -> int:
        return min(measure.block_frames for measure in self.measures)

    @property
    def pace(self) -> Pace:
        return pace_of(self.streams, self.block_frames)

    def program(self, imports: Iterable[tuple[str, str]]) -> Program:
        """The kernels of the measures, and those that the firmware `imports`."""
        block_frames, pace = self.block_frames, self.pace
        given: dict[str, dict[str, Given]] = defaultdict(dict)
        given["kernels.codec"] = _codec_sizes(self.streams, block_frames) | {
            "PACE_BYTES_Q16": round(pace.bytes_per_s / RATE_HZ * 65536),
            "CREDIT_BYTES": pace.credit_bytes,
        }
        given["kernels.frames"] = {
            "CHANNELS": 6 if self.setup.with_gyro else 3,
            "BLOCK_FRAMES": block_frames,
            "LANCZOS": fixed(lanczos(np.arange((LOBES + 1) * 32 + 2) / 32), 14),
        }
        for measure in self.measures:
            for module, values in measure.given.items():
                given[module].update(values)
        program = load_program(FIRMWARE_DIR, imports, given, {"kernels.table": self._table()})
        program.headers = self.headers
        return program

    def _table(self) -> str:
        """The kernel that firmware/kernels/table.py stands for: one call serves every measure."""
        lines = [f"STREAMS = {len(self.streams)}"]
        calls: dict[str, list[str]] = defaultdict(list)
        for number, measure in enumerate(self.measures):
            for name in functions_of(measure):
                lines.append(f"from {measure.module} import {name} as {name}_{number}")
                calls[name].append(f"{name}_{number}({'count' * (name == 'push')})")
        for name, parameter in (("start", ""), ("push", "count: int"), ("finish", "")):
            lines.append(f"def {name}({parameter}) -> None: {'; '.join(calls[name]) or 'pass'}")
        for name, values in (("pack", calls["pack"]), ("hop", [s.hop for s in self.streams])):
            lines.append(f"def {name}(stream: int) -> int:")
            lines += [f"    if stream == {at}: return {value}" for at, value in enumerate(values)]
            lines.append("    return 0")
        return "\n".join(lines)


def plan_of(setup: Setup, measures: Sequence[Measure[Any]]) -> Plan:
    """Ask each measure that the site allows for its parts. A part that several need runs once."""
    parts = {
        part.module: part
        for measure in measures
        if measure.band and setup.site in measure.needs.sites
        for part in measure.band(setup)
    }
    return Plan(setup, tuple(sorted(parts.values(), key=lambda part: (part.stage, part.module))))


def _codec_sizes(streams: Sequence[StreamSpec], block_frames: int) -> dict[str, Given]:
    packed_bytes, codes = _LAGS_BYTES * len(streams), 1
    for stream in streams:
        rows = block_frames // stream.hop + _LATE_ROWS
        # A byte more for each column's mode, and for the bits that the stream before has left.
        bits = sum(rows * column.worst_bits + 8 for column in stream.columns) + 8
        packed_bytes = max(packed_bytes, bits // 8 + 1)
        if any(column.rice for column in stream.columns):
            codes = max(codes, rows)
    return {"PACKED_BYTES": packed_bytes, "MOST_CODES": codes}


def functions_of(part: BandMeasure) -> list[str]:
    source = (FIRMWARE_DIR / f"{part.module.replace('.', '/')}.py").read_text(encoding="utf-8")
    defined = {n.name for n in syntax.parse(source).body if isinstance(n, ast.FunctionDef)}
    return [name for name in _MEASURE_FUNCTIONS if name in defined]


def fixed(values: FloatArray, fraction_bits: int) -> list[int]:
    return np.rint(np.ravel(values) * 2.0**fraction_bits).astype(np.int64).tolist()


def sos_q16(sos: FloatArray) -> list[int]:
    """SciPy's sections, as kernels.biquad takes them."""
    return fixed(np.asarray(sos)[:, [0, 1, 2, 4, 5]], 16)
