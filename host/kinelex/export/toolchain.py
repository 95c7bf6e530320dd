"""Runs mpy-cross and the C compiler, and caches what they make by its inputs."""

import hashlib
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path

from kinelex.core.errors import KinelexError
from kinelex.core.files import write_atomic
from kinelex.core.paths import FIRMWARE_DIR, cache_dir
from kinelex.export.sdk import sdk_dir

NATIVE_DIR = FIRMWARE_DIR / "native"
_version = cache(version)

_ARM = ("arm-none-eabi-gcc", "-mthumb")
_HARD_FLOAT = ("-mfloat-abi=hard",)
# Compiler and flags for each architecture that the SDK can link.
_COMPILERS = {
    "x64": ("gcc", "-fno-stack-protector", "-fcf-protection=none", "-fno-tree-vectorize"),
    "armv6m": (*_ARM, "-mcpu=cortex-m0"),
    "armv7m": (*_ARM, "-mcpu=cortex-m3"),
    "armv7emsp": (*_ARM, "-mcpu=cortex-m4", "-mfpu=fpv4-sp-d16", *_HARD_FLOAT),
    "armv7emdp": (*_ARM, "-mcpu=cortex-m7", "-mfpu=fpv5-d16", *_HARD_FLOAT),
    "xtensawin": ("xtensa-esp32-elf-gcc",),
}
# A native module has no C library, no writable initialised data and no jump tables.
_C_FLAGS = (
    *("-std=gnu99", "-fpic", "-fno-common", "-fwhole-program", "-fwrapv", "-w"),
    *("-fno-tree-loop-distribute-patterns", "-fno-jump-tables", "-fno-section-anchors"),
    "-ffunction-sections",
    # These make the code, which lies on the heap, smaller and no slower.
    *("-fno-schedule-insns", "-freorder-blocks-algorithm=simple"),
    *("-fno-tree-pre", "-fno-thread-jumps"),
    *("-U_FORTIFY_SOURCE", "-DNDEBUG", "-DNO_QSTR", "-DMICROPY_ENABLE_DYNRUNTIME"),
    *("-DMICROPY_FLOAT_IMPL=MICROPY_FLOAT_IMPL_NONE", "-DMP_CONFIGFILE=<config.h>"),
)


def missing_compiler(arch: str | None) -> str | None:
    """Why no native module can be built here for this architecture, or None if one can."""
    if arch not in _COMPILERS or (arch == "x64" and sys.platform != "linux"):
        return f"native modules cannot be built for {arch or 'this port'} here"
    compiler = _COMPILERS[arch][0]
    return None if shutil.which(compiler) else f"{compiler} is not installed"


def compile_python(name: str, source: str, arch: str | None, with_lines: bool = True) -> bytes:
    """One module as .mpy. `name` is what tracebacks show."""
    import mpy_cross

    def build(folder: Path) -> None:
        (folder / "in.py").write_text(source, encoding="utf-8")
        options = [f"-march={arch}"] * bool(arch) + ["-O3"] * (not with_lines)
        mpy_cross.fix_perms()
        _run([mpy_cross.mpy_cross, *options, "-s", name, "-o", "out.mpy", "in.py"], folder, name)

    return _cached([name, source, str(arch), str(with_lines), _version("mpy-cross")], build)


def compile_native(
    c_source: str, arch: str, optimization: str = "-O2", generated: Mapping[str, str] | None = None
) -> bytes:
    """`generated` are more headers, by name."""
    files = {"kernels.c": c_source, **(generated or {})}
    compiler = [*_COMPILERS[arch], *_C_FLAGS, optimization]

    def build(folder: Path) -> None:
        from kinelex.export.emlearn_api import includedir

        sdk, what = sdk_dir(), "the native module"
        linker = [sys.executable, str(sdk / "tools/mpy_ld.py"), "--arch", arch]
        includes = [f"-I{path}" for path in (folder, sdk, NATIVE_DIR, includedir)]
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8")
        _run([*linker, "--preprocess", "-o", "config.h", "kernels.c"], folder, what)
        _run([*compiler, *includes, "-c", "kernels.c"], folder, what)
        _run([*linker, "--qstrs", "config.h", "-o", "out.mpy", "kernels.o"], folder, what)

    headers = [path.read_text(encoding="utf-8") for path in sorted(NATIVE_DIR.glob("*.h"))]
    return _cached([*files.values(), *headers, *compiler, _version("emlearn")], build)


def _cached(inputs: list[str], build: Callable[[Path], None]) -> bytes:
    path = cache_dir("modules") / f"{hashlib.sha256(repr(inputs).encode()).hexdigest()[:32]}.mpy"
    if not path.is_file():
        with tempfile.TemporaryDirectory() as folder:
            build(Path(folder))
            write_atomic(path, (Path(folder) / "out.mpy").read_bytes())
    return path.read_bytes()


def _run(command: list[str], folder: Path, what: str) -> None:
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        lines = [line.strip() for line in (done.stdout + done.stderr).splitlines() if line.strip()]
        errors = [line for line in lines if "error:" in line] or lines[-2:]
        raise KinelexError(
            f"{Path(command[0]).name} could not build {what}: {' '.join(errors[:2])}. "
            "Correct that, or try the other --backend."
        )
