"""macOS, Windows and WSL, as pyserial, psutil and the file system report them there."""

import sys
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
import serial
from serial.tools import list_ports

from kinelex.core.errors import KinelexError
from kinelex.core.files import write_atomic
from kinelex.device import drives, install, ports
from kinelex.device.boards import find_board
from kinelex.device.images import Image
from kinelex.device.repl import open_repl

M5 = (0x1A86, 0x55D4)


@pytest.fixture
def plug(monkeypatch, tmp_path):
    """Lists these (name, USB id, place on the bus) as the only ports."""
    monkeypatch.setattr(ports, "emulators_dir", lambda: tmp_path)

    def plug_in(*listed):
        found = [
            SimpleNamespace(device=name, vid=vid, pid=pid, location=place, serial_number="54F7")
            for name, (vid, pid), place in listed
        ]
        monkeypatch.setattr(list_ports, "comports", lambda: found)

    return plug_in


def test_a_bridge_with_two_drivers_on_macos_is_one_board(plug):
    twice = [("/dev/cu.usbmodem54F71", M5, "1-1"), ("/dev/cu.wchusbserial54F71", M5, "1-1")]
    plug(*twice)
    assert ports.only_port(None) == "/dev/cu.wchusbserial54F71"
    plug(*twice, ("/dev/cu.usbmodem2", M5, "1-2"))
    assert ports.find_ports() == ["/dev/cu.usbmodem2", "/dev/cu.wchusbserial54F71"]


def test_esptools_failure_on_macos_names_the_missing_driver(plug, monkeypatch, tmp_path):
    plug((port := str(tmp_path / "cu.usbmodem1"), M5, "1-1"))
    fails = "raise SystemExit('A fatal error occurred: Failed to write to target RAM')"
    monkeypatch.setattr(install, "ESPTOOL", (sys.executable, "-c", fails))
    arguments = (port, find_board("m5stick-plus2"), Image(tmp_path / "it.bin", "esp32"), False)
    with pytest.raises(KinelexError, match="and the cable"):
        install.install_with_esptool(*arguments)
    monkeypatch.setattr(install, "sys", SimpleNamespace(platform="darwin"))
    with pytest.raises(KinelexError, match="install WCH's"):
        install.install_with_esptool(*arguments)


@pytest.mark.parametrize("board_id", ["Seeed_XIAO_nRF52840_Sense", "nRF52840-SeeedXiaoSense-v1"])
def test_either_bootloader_of_the_xiao_is_found_on_a_drive_that_macos_hides(
    board_id, monkeypatch, tmp_path
):
    (tmp_path / "INFO_UF2.TXT").write_text(f"UF2 Bootloader 0.9.2\r\nBoard-ID: {board_id}\r\n")
    hidden = [SimpleNamespace(mountpoint=str(tmp_path), fstype="lifs")]
    monkeypatch.setattr(psutil, "disk_partitions", lambda all=False: hidden if all else [])
    assert [board.name for board in drives.find_drives()[tmp_path]] == ["xiao-sense"]


# Wine neither locks a port nor breaks one. Windows words these in the user's language.
@pytest.mark.parametrize(
    ("raised", "told"),
    [
        ("PermissionError(13, 'Zugriff verweigert', None, 5)", "COM3 is in use by another program"),
        ("FileNotFoundError(2, 'Nicht gefunden.', None, 2)", "There is no COM3"),
        ("PermissionError(13, 'Funktioniert nicht.', None, 31)", "COM3 does not respond"),
        ("OSError(22, 'Zeitlimit erreicht.', None, 121)", "COM3 does not respond"),
    ],
)
def test_a_com_port_that_does_not_open_is_told_by_its_cause(raised, told, monkeypatch):
    def refuse(*arguments, **options):
        raise serial.SerialException(f"could not open port 'COM3': {raised}")

    monkeypatch.setattr(serial, "serial_for_url", refuse)
    monkeypatch.setattr(ports, "sys", SimpleNamespace(platform="win32"))
    for opened in (ports.open_port, open_repl):
        with pytest.raises(KinelexError, match=told), opened("COM3"):
            pass


def test_a_com_name_is_no_path(plug, monkeypatch, tmp_path):
    plug(("COM12", M5, "1-1"))
    monkeypatch.chdir(tmp_path)
    (tmp_path / ports.WORLD_FILE).write_text("{}")
    assert [ports.usb_id(name) for name in ("com12", r"\\.\COM12", "COM1")] == [M5, M5, None]
    assert ports.emulated_world("COM12") is None


def test_a_file_that_excel_holds_is_named_and_kept(monkeypatch, tmp_path):
    def deny(source, target):
        raise PermissionError(13, "Access is denied", str(source), 5, str(target))

    (table := tmp_path / "people.csv").write_text("old")
    monkeypatch.setattr(Path, "replace", deny)
    with pytest.raises(KinelexError, match=r"people\.csv cannot be replaced.*Excel"):
        write_atomic(table, "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_wsl_is_told_to_attach_the_board_again(plug, monkeypatch):
    plug()
    monkeypatch.setattr(ports.platform, "release", lambda: "6.6.87.2-microsoft-standard-WSL2")
    with pytest.raises(KinelexError, match="--auto-attach"):
        ports.only_port(None)
