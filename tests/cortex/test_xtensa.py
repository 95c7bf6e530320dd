"""The interpreter of Xtensa instructions notices what would stop an ESP32, and counts exactly."""

import pytest

from cortex.machine import board_with
from kinelex.export.toolchain import compile_python

SOURCE = """
import micropython
memory = bytearray(2048)
@micropython.viper
def load(offset: int) -> int:
    return ptr32(int(ptr8(memory)) + offset)[0]
@micropython.viper
def far_load() -> int:
    first, second, third = 0, 0, int(ptr8(memory))
    return ptr32(third)[300]
@micropython.viper
def unsigned_shift(value: uint) -> uint:
    return value >> 1
@micropython.viper
def call_missing():
    missing()
@micropython.viper
def spin(turns: int):
    while turns:
        turns -= 1
"""


@pytest.fixture(scope="module")
def repl():
    with board_with({"probe.mpy": compile_python("probe.py", SOURCE, "xtensawin")}) as (_, repl):
        repl.run("from probe import *\nfrom world import count")
        yield repl


@pytest.mark.parametrize(
    ("call", "error"),
    [
        ("load(2)", "Xtensa: unaligned access"),
        ("load(1 << 24)", "Xtensa: access to unmapped"),
        ("unsigned_shift(8)", "Xtensa: unknown instruction"),
        ("spin(-1)", "Xtensa: endless loop"),
        ("call_missing()", "NameError"),
    ],
)
def test_a_fault_is_raised_and_the_next_call_works(repl, call, error):
    assert error in repl.attempt(call)
    repl.run("memory[8] = 77")
    assert repl.value("load(8)") == 77


def test_it_notices_that_mpy_cross_loses_the_base_of_a_far_index(repl):
    assert "access to unmapped 0x960" in repl.attempt("far_load()")


def test_each_instruction_counts_once_and_the_interpreter_not_at_all(repl):
    few, many = repl.value("[count(spin, turns)[0] for turns in (1, 1001)]")
    # mov.n, movi.n, sub, mov.n, and then the test: mov.n, bnez
    assert many - few == 6 * 1000
