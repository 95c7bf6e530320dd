"""The raw REPL of a MicroPython board, with raw paste, as mpremote expects it."""

import gc

import console
import world

_RAW, _FRIENDLY, _INTERRUPT, _END = 1, 2, 3, 4
_BANNER = b"raw REPL; CTRL-B to exit\r\n>"
_PASTE_WINDOW_BYTES = 256
_byte = bytearray(1)


def _read() -> int:
    console.readinto(_byte)
    return _byte[0]


def run_file(name: str, names: dict[str, object]) -> None:
    try:
        with open(name) as file:
            source = file.read()
    except OSError:
        return
    console.kbd_intr(_INTERRUPT)
    try:
        exec(compile(source, name, "exec"), names)
    except (Exception, KeyboardInterrupt) as error:
        console.print_exception(error)


def serve(names: dict[str, object]) -> bool:
    """Serve until a soft reset. True if it came from the raw REPL, which skips main.py."""
    console.write(b"\r\nMicroPython on an emulated board: raw REPL only\r\n>>> ")
    while True:
        byte = _read()
        if byte == _END:
            return False
        if byte == _RAW:
            console.write(b"\r\n")
            if serve_raw(names):
                return True
        if byte in (_RAW, _INTERRUPT, 13):
            console.write(b"\r\n>>> ")


def serve_raw(names: dict[str, object]) -> bool:
    """True for a soft reset, False for a return to the friendly prompt."""
    console.write(_BANNER)
    code = bytearray()
    while True:
        byte = _read()
        if byte == _RAW and code == b"\x05A":
            _execute(_read_paste(), names)
        elif byte == _RAW:
            console.write(_BANNER)
        elif byte == _FRIENDLY:
            return False
        elif byte == _END:
            console.write(b"OK")
            if not code:
                return True
            _execute(code, names)
        elif byte != _INTERRUPT:
            code.append(byte)
            continue
        code = bytearray()


def _read_paste() -> bytearray:
    console.write(b"R\x01" + _PASTE_WINDOW_BYTES.to_bytes(2, "little") + b"\x01")
    code = bytearray()
    ends = bytes((_END, _INTERRUPT))
    while True:
        code.extend(console.read_until(ends, _PASTE_WINDOW_BYTES - len(code) % _PASTE_WINDOW_BYTES))
        if code[-1] in (_END, _INTERRUPT):
            break
        if len(code) % _PASTE_WINDOW_BYTES == 0:
            console.write(b"\x01")
    console.write(b"\x04")
    return code[:-1] if code[-1] == _END else bytearray(b"raise OSError('interrupted')")


def _execute(code: bytearray, names: dict[str, object]) -> None:
    world.is_free = True
    try:
        exec(bytes(code), names)
        console.write(b"\x04")
    except Exception as error:
        console.write(b"\x04")
        console.print_exception(error)
    world.is_free = False
    console.write(b"\x04>")
    gc.collect()
