"""Gives each value a register, by colouring the graph of those that are needed at once.

Where registers run out, the least used values go to the stack, or are worked out again.
"""

import itertools
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace

from kinelex.export.compiler.machine.steps import (
    OPPOSITE,
    STACK,
    Processor,
    Routine,
    Step,
)
from kinelex.export.compiler.program import KernelError

_MOST_SLOTS = 200  # a load reaches 256 words of a frame
_FLEETING = "~"  # opens the name of a value that only passes to or from the stack

_Live = list[frozenset[str]]  # after each step
_Graph = dict[str, set[str]]


def allocate(name: str, steps: list[Step], processor: Processor) -> Routine:
    steps = _merge_copies(_split_names(_without_dead(steps)))
    slots: dict[str, int] = {}
    numbers = itertools.count()
    while True:
        registers, left_over = _colour(steps, processor)
        if not left_over:
            return Routine(steps, registers, len(slots))
        steps = list(_spill(steps, left_over, slots, numbers))
        if len(slots) > _MOST_SLOTS or any(value.startswith(_FLEETING) for value in left_over):
            raise KernelError(f"{name} has more than {_MOST_SLOTS} locals in use at once")


def _successors(steps: list[Step]) -> list[list[int]]:
    labels = {step.detail: at for at, step in enumerate(steps) if step.op == "label"}
    found = []
    for at, step in enumerate(steps):
        goes_on = step.op not in ("jump", "return")
        may_jump = step.op == "jump" or step.op in OPPOSITE
        found.append(([at + 1] if goes_on else []) + ([labels[step.detail]] if may_jump else []))
    return found


def _liveness(steps: list[Step]) -> tuple[_Live, _Live]:
    """The values that are still needed before each step, and after it."""
    successors, reads = _successors(steps), [step.reads for step in steps]
    nothing: frozenset[str] = frozenset()
    before, after = [nothing] * len(steps), [nothing] * len(steps)
    has_grown = True
    while has_grown:
        has_grown = False
        for at in reversed(range(len(steps))):
            after[at] = nothing.union(*[before[following] for following in successors[at]])
            needed = after[at].difference((steps[at].result,)).union(reads[at])
            if needed != before[at]:
                before[at], has_grown = needed, True
    return before, after


def _without_dead(steps: list[Step]) -> list[Step]:
    while True:
        after = _liveness(steps)[1]
        kept = [s for s, live in zip(steps, after, strict=True) if not s.result or s.result in live]
        if len(kept) == len(steps):
            return steps
        steps = kept


class _Groups:
    """Disjoint sets."""

    def __init__(self) -> None:
        self._parents: dict[Hashable, Hashable] = {}

    def find(self, member: Hashable) -> Hashable:
        path = []
        while member in self._parents:
            path.append(member)
            member = self._parents[member]
        self._parents.update(dict.fromkeys(path, member))
        return member

    def join(self, kept: Hashable, other: Hashable) -> None:
        if (kept := self.find(kept)) != (other := self.find(other)):
            self._parents[other] = kept


def _renamed(step: Step, reads: Mapping[str, str], result: str | None) -> Step:
    operands = tuple(reads.get(o, o) if isinstance(o, str) else o for o in step.operands)
    return Step(step.op, result, operands, step.detail, step.weight)


def _split_names(steps: list[Step]) -> list[Step]:
    """A name for each separate life of a local, such as each loop that counts with it."""
    before, groups = _liveness(steps)[0], _Groups()
    for at, following in enumerate(_successors(steps)):
        for other in following:
            for name in before[other] - {steps[at].result}:
                groups.join((name, at), (name, other))
    return [
        _renamed(
            step,
            {name: str(groups.find((name, at))) for name in step.reads},
            step.result and str(groups.find((step.result, at + 1))),
        )
        for at, step in enumerate(steps)
    ]


def _conflicts(steps: list[Step], after: _Live) -> _Graph:
    graph: _Graph = {name: set() for s in steps for name in (*s.reads, s.result) if name}
    for step, live in zip(steps, after, strict=True):
        if step.result:
            for other in live.difference((step.result,), step.reads if step.op == "copy" else ()):
                graph[step.result].add(other)
                graph[other].add(step.result)
    return graph


def _merge_copies(steps: list[Step]) -> list[Step]:
    graph, groups = _conflicts(steps, _liveness(steps)[1]), _Groups()

    def merged(name: str) -> str:
        return str(groups.find(name))

    for step in sorted(steps, key=lambda step: -step.weight):
        if step.op == "copy" and step.result and step.reads:
            kept, other = merged(step.result), merged(step.reads[0])
            if kept != other and other not in graph[kept]:
                groups.join(kept, other)
                for neighbour in graph.pop(other):
                    graph[neighbour].remove(other)
                    graph[neighbour].add(kept)
                    graph[kept].add(neighbour)
    names = {name: merged(name) for step in steps for name in (*step.reads, step.result) if name}
    steps = [_renamed(step, names, step.result and names[step.result]) for step in steps]
    return [step for step in steps if (step.op, step.operands) != ("copy", (step.result,))]


def _colour(steps: list[Step], processor: Processor) -> tuple[dict[str, int], list[str]]:
    """The registers, and the values that found none."""
    after = _liveness(steps)[1]
    graph = _conflicts(steps, after)
    allowed = dict.fromkeys(graph, processor.registers)
    costs: dict[str, float] = defaultdict(float)
    partners = defaultdict(list)  # an instruction is often shorter if it works in place
    for step, live in zip(steps, after, strict=True):
        if step.op == "call":
            allowed.update(dict.fromkeys(live, processor.kept_by_calls))
        for name in filter(None, (*step.reads, step.result)):
            costs[name] += float("inf") if name.startswith(_FLEETING) else step.weight
        if step.result and step.reads and step.op != "load":
            partners[step.result].append(step.reads[0])
            partners[step.reads[0]].append(step.result)

    order, degrees = [], {name: len(others) for name, others in graph.items()}
    while degrees:
        easy = [name for name, degree in degrees.items() if degree < len(allowed[name])]
        # The last to be taken out are the first to choose.
        for name in sorted(easy, key=lambda n: costs[n] / (len(graph[n]) + 1)) or [
            min(degrees, key=lambda n: costs[n] / degrees[n])
        ]:
            order.append(name)
            del degrees[name]
            for other in graph[name] & degrees.keys():
                degrees[other] -= 1

    registers: dict[str, int] = {}
    for name in reversed(order):
        taken = {registers.get(other) for other in graph[name]}
        if free := [register for register in allowed[name] if register not in taken]:
            wished = [r for p in partners[name] if (r := registers.get(p)) in free[:4]]
            registers[name] = wished[0] if wished and wished[0] is not None else free[0]
    return registers, [name for name in order if name not in registers]


def _spill(
    steps: list[Step], names: list[str], slots: dict[str, int], numbers: Iterator[int]
) -> Iterator[Step]:
    writes = Counter(step.result for step in steps)
    sources = {
        step.result: step
        for step in steps
        if step.result in names and writes[step.result] == 1
        if not step.reads and step.op != "load"
    }
    for name in names:
        if name not in sources:
            sources[name] = Step(
                "load", name, (STACK, 4 * slots.setdefault(name, len(slots))), "int32"
            )
    for step in steps:
        if step.result in sources and step.result not in slots:
            continue
        fresh = {
            n: f"{_FLEETING}{next(numbers)}" for n in (*step.reads, step.result) if n in sources
        }
        for name in dict.fromkeys(step.reads):
            if name in fresh:
                yield replace(sources[name], result=fresh[name], weight=step.weight)
        yield _renamed(step, fresh, step.result and fresh.get(step.result, step.result))
        if step.result in slots:
            place = sources[step.result].operands
            yield Step("store", None, (*place, fresh[step.result]), "int32", step.weight)
