"""Random kernel files give what CPython makes of their source, on every back end and word size."""

import ast
import subprocess
from types import ModuleType

import pytest

from cortex.machine import board_with
from kinelex.emulator.interpreter import micropython_command
from kinelex.export.build import build_kernels
from kinelex.export.compiler.machine.thumb import Thumb
from kinelex.export.compiler.to_python import to_python
from support.kernel_programs import ARGUMENTS, answers_expression, answers_of_source, generate
from support.qemu_xtensa import results_under_qemu

PROGRAMS = 12


def on_unix(files, expression, folder):
    for name, content in files.items():
        (folder / name).write_bytes(content)
    command = [*micropython_command(), "-c", f"import kernels; print({expression})"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    return ast.literal_eval(done.stdout)


def on_cortex(files, expression, folder):
    with board_with(files) as (_, repl):
        repl.run("import kernels")
        return repl.value(expression)


TARGETS = [
    (on_unix, None, None),
    *((on_unix, "x64", backend) for backend in ("native", "viper")),
    *((on_cortex, arch, b) for arch in ("armv7emsp", "armv6m") for b in ("native", "viper")),
    (on_cortex, "xtensawin", "viper"),
]


@pytest.mark.parametrize(("run", "arch", "backend"), TARGETS)
def test_a_back_end_does_what_the_source_says(run, arch, backend, tmp_path):
    first = PROGRAMS * TARGETS.index((run, arch, backend))
    sources, program = generate(range(first, first + PROGRAMS))
    build = build_kernels(program, arch, backend)
    answers = run(build.files, answers_expression(sources), tmp_path)

    assert build.backend == (backend or "plain")
    for name, source in sources.items():
        assert answers[name] == answers_of_source(source), source


def test_thumb_code_that_runs_out_of_registers_does_too(monkeypatch, tmp_path):
    monkeypatch.setattr(Thumb, "registers", (0, 14, 9, 1))
    monkeypatch.setattr(Thumb, "kept_by_calls", (0, 9, 1))
    sources, program = generate(range(2000, 2000 + PROGRAMS))
    files = build_kernels(program, "armv7emsp", "viper").files
    answers = on_cortex(files, answers_expression(sources), tmp_path)
    assert answers == {name: answers_of_source(source) for name, source in sources.items()}


def test_xtensa_code_does_too_on_a_processor_that_we_did_not_model(tmp_path):
    sources, program = generate(range(3000, 3000 + PROGRAMS))
    calls = [
        call
        for name in sources
        for pair in ARGUMENTS
        for call in ((f"{name}_run", pair), (f"{name}_digest", ()))
    ]
    expected = [
        n for source in sources.values() for pair in answers_of_source(source) for n in pair
    ]
    assert results_under_qemu(program, calls, tmp_path) == expected


def test_the_checked_form_does_too_and_finds_no_overflow():
    sources, program = generate(range(1000, 1000 + PROGRAMS))
    kernels = ModuleType("kernels")
    exec(to_python(program, checked=True), vars(kernels))
    answers = eval(answers_expression(sources), {"kernels": kernels})
    assert answers == {name: answers_of_source(source) for name, source in sources.items()}
