"""The band's kernels and their driver, run on the host in plain Python."""

import builtins
import traceback
from types import ModuleType
from typing import Any

from kinelex.core.errors import KernelError
from kinelex.core.files import write_atomic
from kinelex.core.paths import cache_dir
from kinelex.export.compiler.checks import check
from kinelex.export.compiler.to_python import to_python
from kinelex.export.plan import Plan
from kinelex.export.sources import gather_sources, kernel_interface


class Reference:
    """With `checked`, an overflow of 32 bits or an index out of range raises an error."""

    def __init__(self, plan: Plan, checked: bool = False) -> None:
        sources = gather_sources(None)
        self.program = program = plan.program(sources.kernel_imports)
        self._files = dict(sources.files)
        self._files["kernels.py"] = to_python(program, checked) + kernel_interface(program, None)
        self._modules: dict[str, ModuleType] = {}

    def module(self, name: str) -> Any:
        """`kernels`, or a module of `band` that needs no hardware."""
        if name not in self._modules:
            stem = name.replace(".", "/")
            source = self._files.get(f"{stem}.py") or self._files[f"{stem}/__init__.py"]
            module = self._modules[name] = ModuleType(name)
            vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import}
            exec(compile(source, f"<firmware {name}>", "exec"), vars(module))
        return self._modules[name]

    def _import(self, name: str, *arguments: Any) -> Any:
        if name.partition(".")[0] in ("band", "kernels"):
            return self.module(name)
        return builtins.__import__(name, *arguments)


def known_answer(plan: Plan) -> int:
    """What a band's self-test must give. Refuses kernels that go out of range on the way."""
    path = cache_dir("modules") / f"{plan.digest()}.answer"
    if path.is_file() and (kept := path.read_bytes()).isdigit():
        return int(kept)
    reference = Reference(plan, checked=True)
    check(reference.program)
    try:
        answer = reference.module("band.selftest").known_answer()
    except (ArithmeticError, IndexError, ValueError) as error:
        names = [frame.name for frame in traceback.extract_tb(error.__traceback__)]
        kernel = next((name for name in names[::-1] if name in reference.program.functions), "it")
        raise KernelError(f"in the self-test, {kernel} fails with: {error}") from error
    write_atomic(path, str(answer))
    return answer
