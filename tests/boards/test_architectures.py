"""The whole firmware, compiled as flashing would compile it for a real board."""

import fnmatch

import pytest

from kinelex.contract.band import Setup
from kinelex.core.profiles import ARCHITECTURES
from kinelex.device.boards import find_board, real_boards
from kinelex.export.build import build_firmware
from kinelex.workflows.bands import make_plan

# From py/persistentcode.h of MicroPython.
NUMBERS = {
    **{"x64": 2, "armv6m": 4, "armv7m": 5, "armv7emsp": 7, "armv7emdp": 8},
    **{"xtensawin": 10, "rv32imc": 11},
}
PAIRS = [(board.facts["ARCH"], board.name) for board in real_boards()]
PAIRS += [(arch, "waveshare-rp2040") for arch in ARCHITECTURES if arch not in dict(PAIRS)]


@pytest.mark.parametrize(("arch", "name"), PAIRS)
def test_the_firmware_compiles_to_machine_code_for(arch, name, models):
    plan = make_plan(Setup(models, "raw", "left-wrist"))
    # Debian has no C compiler for the Xtensa, and the SDK's linker none for RISC-V.
    for backend in ("viper", "native")[: 1 if arch in ("xtensawin", "rv32imc") else 2]:
        files = build_firmware(plan, arch, find_board(name).path, backend).files
        kernels = max((files[name] for name in fnmatch.filter(files, "kernels*.mpy")), key=len)
        assert (kernels[:2], kernels[2] >> 2, kernels[2] & 3) == (b"M\x06", NUMBERS[arch], 3)
        assert files["band/board.mpy"][:2] == b"M\x06"


@pytest.mark.parametrize("arch", ["armv7m", "rv32imc", "xtensawin"])
def test_export_says_when_code_for_an_architecture_has_never_been_run(arch, cli, tmp_path):
    done = cli("export", "--arch", arch, "--out", tmp_path)
    assert done.status == 0
    assert (tmp_path / "viper/kernels.mpy").is_file()
    assert ("has never been run" in done.err) == (arch != "xtensawin")


def test_an_esp32_gets_viper_even_where_its_c_compiler_is_installed(models, monkeypatch):
    monkeypatch.setattr("kinelex.export.build.missing_compiler", lambda arch: None)
    build = build_firmware(make_plan(Setup(models)), "xtensawin", None)
    assert (build.backend, build.why) == ("viper", "native code for xtensawin has never been run")
