"""The counts as Markdown tables."""

from collections.abc import Iterator, Mapping

from cortex.counts import BACKENDS, TUNED_PROFILES, XIAO, profiles_of, targets
from cortex.estimates import ASSUMED_CELL_MAH, estimate
from kinelex.device.boards import real_boards

_OTHER_DAYS = {
    "shipped": "with no model named",
    "still": "lying still",
    "asleep": "asleep",
    "nurses": "through nurses' shifts",
}


def tables(counts: Mapping[str, int]) -> dict[str, str]:
    """By their titles."""
    pair = ["`native`", "`viper`"]
    boards = ["Board", "Profile", "A second", "Still", "Worst drain", "Drain, ms"]
    boards += ["On a full disk, ms", "FIFO, ms", "mA"]
    contents = {
        "The syllable search": (["Instructions in one call", "Mean", "Target"], _search(counts)),
        "Instructions in one answer of a net": (
            ["Model", "emlearn's runtime", "Tuned kernel"],
            _nets(counts),
        ),
        "Stages": (["Instructions a second", *pair], _stages(counts)),
        "Profiles": (["", "Profile", *pair, "Targets"], _profiles(counts)),
        f"Boards: estimates, with {ASSUMED_CELL_MAH} mAh where a board has no cell": (
            [*boards, "Battery, days", "Storage, days"],
            _boards(counts),
        ),
    }
    return {title: _table(head, *rows) for title, (head, rows) in contents.items()}


def _table(head: list[str], *rows: list[str]) -> str:
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (head, ["---"] * len(head), *rows))


def _search(counts: Mapping[str, int]) -> Iterator[list[str]]:
    yield ["Stock emlearn", f"{counts['search_peer']:,}", ""]
    for name in (f"search_{backend}" for backend in BACKENDS):
        yield [f"`{name[7:]}`", f"{counts[name]:,}", f"{targets(counts)[name]:,}"]


def _nets(counts: Mapping[str, int]) -> Iterator[list[str]]:
    for kind in (name[5:] for name in counts if name.startswith("peer_")):
        own = counts.get(f"net_{kind}")
        yield [f"`{kind}`", f"{counts[f'peer_{kind}']:,}", f"{own:,}" if own else "see Stages"]


def _stages(counts: Mapping[str, int]) -> Iterator[list[str]]:
    stages = {name.rpartition("_")[0] for name in counts if name.startswith("stage_")}
    for stage in sorted(stages, key=lambda stage: -counts[f"{stage}_native"]):
        yield [f"`{stage[6:]}`", *(f"{counts[f'{stage}_{b}']:,}" for b in BACKENDS)]


def _profiles(counts: Mapping[str, int]) -> Iterator[list[str]]:
    labels = {"": "Instructions a second", "drain_": "Worst drain", "heap_": "Peak heap, bytes"}
    for prefix, label in labels.items():
        for profile in (*TUNED_PROFILES, "raw"):
            names = [f"{prefix}{profile}_{backend}" for backend in BACKENDS]
            if names[0] in counts:
                limits = sorted({targets(counts).get(name, 0) for name in names} - {0})
                limit = "; ".join(f"{limit:,}" for limit in limits)
                yield [label, f"`{profile}`", *(f"{counts[name]:,}" for name in names), limit]
    for kind, label in _OTHER_DAYS.items():
        pair = [f"{counts[f'{kind}_daily_{backend}']:,}" for backend in BACKENDS]
        yield [f"Instructions a second, {label}", "`daily`", *pair, ""]
    for profile in (*TUNED_PROFILES, "raw"):
        yield ["Log, bytes a day", f"`{profile}`", f"{counts[f'log_{profile}']:,}", "the same", ""]
    for kind in ("still", "nurses"):
        label = f"Log, bytes a day, {_OTHER_DAYS[kind]}"
        yield [label, "`daily`", f"{counts[f'log_{kind}']:,}", "the same", ""]


def _boards(counts: Mapping[str, int]) -> Iterator[list[str]]:
    for board in real_boards():
        for profile in profiles_of(board):
            one = estimate(board, profile, counts)
            whole = (one.worst_drain, one.drain_ms, one.full_disk_ms, one.deadline_ms)
            still = counts.get(
                f"still_{profile}_{'native' if board.name == XIAO.name else board.name}"
            )
            tenths = (one.mean_ma, one.battery_days, one.storage_days)
            cells = [*(f"{value:,.0f}" for value in whole), *(f"{value:.1f}" for value in tenths)]
            yield [
                f"`{board.name}`",
                f"`{profile}`",
                f"{one.per_second:,}",
                f"{still:,}" if still else "",
                *cells,
            ]
