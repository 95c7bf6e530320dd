"""Instructions in single parts: each stage, the syllable search, and emlearn's stock search."""

import shutil
import tempfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from cortex.machine import ARCH, Machine, board_with
from kinelex.contract.band import EmlearnArray
from kinelex.core.arrays import IntArray
from kinelex.core.errors import KinelexError
from kinelex.core.paths import FIRMWARE_DIR
from kinelex.core.recording import Recording
from kinelex.device.repl import Repl
from kinelex.emulator.signal import write_signal
from kinelex.export.build import build_firmware, build_kernels
from kinelex.export.compiler.program import load_program
from kinelex.export.compiler.to_python import to_python
from kinelex.export.plan import Plan, functions_of
from kinelex.export.sources import gather_sources
from kinelex.export.toolchain import compile_native
from kinelex.measures.dynamic_net.band import spectrum_measure
from kinelex.measures.syllables.band import emlearn_header, search_constants
from kinelex.measures.syllables.codebook import Codebook

_GUEST = Path(__file__).with_name("guest")
_PATIENCE_S = 600
_NET = """
from kernels.fir_net import STATE_SIZE, feed
NET = table32()
state = int32(STATE_SIZE)
features = int32(8)
def answer() -> int:
    features[0] += 1
    return feed(NET, state, features)
"""
_LOAD = """
from kernels import loader_load, loader_raw, loader_search
def load(window):
    loader_raw[:] = window
    loader_load()
    return ()
"""


def count_stages(
    plan: Plan, backend: str, recording: Recording, arch: str = ARCH
) -> dict[str, int]:
    """Instructions for a second of wear, by stage. Each is called on its own, once a second."""
    own = [(measure.module, name) for measure in plan.measures for name in functions_of(measure)]
    frames = [("kernels.frames", "accept"), ("kernels.frames", "resample")]
    program = plan.program([*gather_sources(None).kernel_imports, *frames, *own])
    files = {
        **build_firmware(plan, arch, None, backend).files,
        **build_kernels(program, arch, backend).files,
    }
    names = [module.rpartition(".")[2] for module, name in own if name == "push"]
    with tempfile.TemporaryDirectory() as folder, _board(files, "stages.py") as (machine, repl):
        signal = write_signal(recording, Path(folder) / "signal")
        shared = machine.share((Path(folder) / "signal").read_bytes())
        call = f"count_stages({shared}, {round(signal.rate_hz)}, {signal.frame_bytes}, {names})"
        totals = repl.value(call, _PATIENCE_S)
    return {name: round(totals[name] / int(signal.duration_s)) for name in ("resample", *names)}


def count_search(codebook: Codebook, backend: str, windows: IntArray) -> int:
    """Mean instructions in one call. Raises unless every answer is that of a full search."""
    with tempfile.TemporaryDirectory() as folder:
        kernels = shutil.copytree(FIRMWARE_DIR / "kernels", Path(folder) / "kernels")
        shutil.copy(_GUEST / "loader.py", kernels)
        program = load_program(
            Path(folder),
            [("kernels.loader", name) for name in ("raw", "load", "search")],
            search_constants(codebook),
        )
    files = build_kernels(program, ARCH, backend).files
    mean, checksum = _count_searches(files, _LOAD, "load, loader_search", windows)
    if codebook.is_sign_blind:  # it rounds, so its plain Python form is the reference
        kernel: dict[str, Any] = {}
        exec(to_python(program, checked=True), kernel)
        expected = np.array([kernel["nearest_shape_nearest_shape"](w) for w in windows.tolist()])
    else:
        expected = ((codebook.table**2).sum(axis=1) - 2 * windows @ codebook.table.T).argmin(axis=1)
    if checksum != zlib.crc32(expected.astype(np.uint8).tobytes()):
        raise KinelexError(f"The {backend} search missed the nearest centroid.")
    return mean


def count_peer(codebook: Codebook, windows: IntArray) -> int:
    """`eml_neighbors_predict`, optimised for size as MicroPython builds native modules."""
    source = emlearn_header(codebook, "bench") + (_GUEST / "peer.c").read_text(encoding="utf-8")
    # The module linker wants zeroed data to be visible.
    visible = (
        "#include <stdint.h>\n__attribute__((externally_visible)) int16_t eml_neighbors_votes[];\n"
    )
    files = {"peer.mpy": compile_native(visible + source, ARCH, "-Os")}
    return _count_searches(files, "import peer", "lambda w: (w,), peer.predict", windows)[0]


def count_net(table: EmlearnArray) -> int:
    """One answer from the tuned kernel, in the native back end."""
    given = {"bench": {"NET": table}, **spectrum_measure().given}
    program = load_program(FIRMWARE_DIR, [("bench", "answer")], given, {"bench": _NET})
    with board_with(build_kernels(program, ARCH, "native").files) as (_, repl):
        repl.run("import kernels, world")
        return repl.value("[world.count(kernels.bench_answer)[0] for _ in range(9)][-1]")


def count_peer_net(name: str, header: str) -> int:
    """One call of `eml_net_regress1`, on the Cortex-M4F's FPU."""
    peer = (_GUEST / "peer_net.c").read_text(encoding="utf-8")
    source = f'#include "net_maths.h"\n{header}\n#define LAYERS {name}_layers\n{peer}'
    with board_with({"peer.mpy": compile_native(source, ARCH)}) as (_, repl):
        repl.run("import peer, world")
        return repl.value("world.count(peer.predict)[0]")


def _count_searches(
    files: Mapping[str, bytes], setup: str, functions: str, windows: IntArray
) -> tuple[int, int]:
    with _board(files, "search.py") as (machine, repl):
        repl.run(setup)
        shared = machine.share(windows.astype("<i2").tobytes())
        call = f"count_searches({shared}, {2 * windows.shape[1]}, {functions})"
        total, checksum = repl.value(call, _PATIENCE_S)
    return round(total / len(windows)), checksum


@contextmanager
def _board(files: Mapping[str, bytes], script: str) -> Iterator[tuple[Machine, Repl]]:
    with board_with(files) as (machine, repl):
        repl.run(f"exec(bytes({machine.share((_GUEST / script).read_bytes())}))")
        yield machine, repl
