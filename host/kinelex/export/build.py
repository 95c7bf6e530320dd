"""Everything that goes onto a band, compiled for its architecture."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from pathlib import Path

from kinelex.core.errors import KinelexError
from kinelex.core.profiles import BACKENDS, TESTED_BACKENDS
from kinelex.core.progress import log
from kinelex.export.compiler import to_machine
from kinelex.export.compiler.checks import check
from kinelex.export.compiler.program import Program
from kinelex.export.compiler.to_c import to_c
from kinelex.export.compiler.to_python import to_python
from kinelex.export.compiler.to_viper import initial_memory, memory_layout, to_viper
from kinelex.export.plan import Plan
from kinelex.export.sources import gather_sources, kernel_interface
from kinelex.export.toolchain import NATIVE_DIR, compile_native, compile_python, missing_compiler

# What the XIAO's linker guarantees, and a tenth under what an RP2040 and an ESP32 leave free.
_LEAST_HEAP_BYTES = 128 * 1024
_HEAP_BYTES = {"armv6m": 180_000, "xtensawin": 148_000}
# The firmware's bytecode, its buffers and the collector's tables, as tools/cortex measures them.
_OTHER_HEAP_BYTES = 46_000

_VIPER_START = """\
import micropython
memory = bytearray({size})
with open("kernels.bin", "rb") as _file:
    _file.readinto(memory)
@micropython.viper
def _address() -> uint:
    return uint(ptr8(memory))
address = _address()
"""
_NATIVE_START = """\
from kernels_native import *
memory = bytearray({size})
attach(memory)
"""


@dataclass(frozen=True)
class Build:
    """Files by their path on the band. `why` explains a back end that was not asked for."""

    files: Mapping[str, bytes]
    backend: str
    memory_bytes: int  # that the kernels work in
    why: str = ""

    @property
    def kernel_bytes(self) -> int:
        """Of the heap, for their code and their memory."""
        code = (code for name, code in self.files.items() if fnmatch(name, "kernels*.mpy"))
        return self.memory_bytes + sum(map(len, code))

    @property
    def heap_bytes(self) -> int:
        """An estimate, for the whole firmware."""
        return self.kernel_bytes + _OTHER_HEAP_BYTES

    def refuse_if_over(self, heap_bytes: int) -> None:
        if self.heap_bytes > heap_bytes:
            raise KinelexError(
                f"With these models the {self.backend} firmware takes about "
                f"{self.heap_bytes // 1000} kB of memory, and the board has {heap_bytes // 1000}. "
                "Train a smaller model, or use a lighter --profile."
            )


# Lowering the kernels takes longer than flashing them, and a study's bands share them.
_built: dict[tuple[object, ...], Build] = {}


def heap_of(arch: str | None) -> int:
    """What a board has at the least. On a laptop, code and pointers take twice the room."""
    if arch is None or arch == "x64":
        return 2 * _LEAST_HEAP_BYTES
    return _HEAP_BYTES.get(arch, _LEAST_HEAP_BYTES)


def build_firmware(
    plan: Plan, arch: str | None, board_file: Path | None, backend: str | None = None
) -> Build:
    """Without `backend`: native where it can be built, else viper. With no `arch`, plain Python."""
    sources = gather_sources(board_file)
    key = (plan.digest(), sources.kernel_imports, arch, backend, missing_compiler(arch))
    kernels = _built.get(key) or build_kernels(plan.program(sources.kernel_imports), arch, backend)
    # A fallback or a warning is worked out, and told, each time.
    if not kernels.why and kernels.backend in TESTED_BACKENDS.get(arch or "", ()):
        _built[key] = kernels
    # Line numbers take 1 kB of heap. The board file keeps them, since it may be the user's.
    modules = {
        name.removesuffix(".py") + ".mpy": compile_python(
            name, source, arch, name == "band/board.py"
        )
        for name, source in sources.files.items()
    }
    return replace(kernels, files={**kernels.files, **modules})


def build_kernels(program: Program, arch: str | None, backend: str | None) -> Build:
    check(program)
    build = _build_kernels(program, arch, backend)
    if arch and build.backend not in TESTED_BACKENDS.get(arch, ()):
        log.warning(
            f"The {build.backend} code for {arch} has never been run, on a board or an emulator. "
            "Trust it only where it passes the self-test of `kinelex flash`."
        )
    return build


def _build_kernels(program: Program, arch: str | None, backend: str | None) -> Build:
    why = ""
    if backend != "viper":
        why = missing_compiler(arch) or ""
        if not backend and "native" not in TESTED_BACKENDS.get(arch or "", BACKENDS):
            why = f"native code for {arch} has never been run"
        if arch and not why:
            try:
                return _native(program, arch)
            except KinelexError as error:
                if backend:
                    raise
                why = str(error)
        if backend:
            raise KinelexError(f"No native back end: {why}. Use --backend viper.")
    if arch is None:
        source = to_python(program) + kernel_interface(program, None)
        files = {"kernels.mpy": compile_python("kernels.py", source, None)}
        size = program.layout(with_tables=True)[1]
        return Build(files, "plain", size, "this MicroPython runs no machine code")
    return replace(_viper(program, arch), why=why)


def _native(program: Program, arch: str) -> Build:
    headers = [f"{module.rpartition('.')[2]}.h" for module in program.modules]
    c_source = to_c(program, [name for name in headers if (NATIVE_DIR / name).is_file()])
    offsets, size = program.layout(with_tables=False)
    source = _NATIVE_START.format(size=size) + kernel_interface(program, offsets)
    files = {
        "kernels_native.mpy": compile_native(c_source, arch, generated=program.headers),
        "kernels.mpy": compile_python("kernels.py", source, arch),
    }
    return Build(files, "native", size)


def _viper(program: Program, arch: str) -> Build:
    offsets, size = memory_layout(program)
    if arch in to_machine.PROCESSORS:
        functions = to_machine.entry_functions(program)
        code = to_machine.as_module(to_machine.machine_code(program, arch), arch)
        files = {"kernels.bin": initial_memory(program, 0), f"{to_machine.MODULE}.mpy": code}
    else:
        functions, files = to_viper(program, arch), {"kernels.bin": initial_memory(program)}
    source = _VIPER_START.format(size=size) + functions + kernel_interface(program, offsets)
    files["kernels.mpy"] = compile_python("kernels.py", source, arch)
    return Build(files, "viper", size)
