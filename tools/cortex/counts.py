"""Every count of the band, by name. counts.json holds those that CI guards."""

import json
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from cortex import parts, whole
from cortex.chips import CHIPS
from cortex.machine import ARCH
from cortex.wear import SITE, asleep, daily_tasks, nurse_shifts, still
from kinelex.contract.band import EmlearnArray, Setup
from kinelex.core.files import write_atomic
from kinelex.core.model_store import load_models
from kinelex.core.paths import MODELS_DIR
from kinelex.core.profiles import TESTED_BACKENDS
from kinelex.core.recording import Recording
from kinelex.device.boards import BoardFile, find_board, real_boards
from kinelex.export.build import build_firmware
from kinelex.export.plan import Plan
from kinelex.measures.syllables.codebook import Codebook
from kinelex.measures.syllables.windows import COUNTS_PER_G, SyllableWindows
from kinelex.workflows.bands import make_plan

BACKENDS = ("native", "viper")
TUNED_PROFILES = ("daily", "dyskinesia")
MOST_GROWTH = 1.05
# The search's targets are relative to the peer.
TARGETS = {
    "daily_native": 150_000,
    "daily_viper": 450_000,
    "nurses_daily_native": 150_000,
    "nurses_daily_viper": 450_000,
    "still_daily_native": 50_000,
    "still_daily_viper": 150_000,
    "asleep_daily_native": 50_000,
    "asleep_daily_viper": 150_000,
    "dyskinesia_native": 300_000,
    "dyskinesia_viper": 2_000_000,
    "log_daily": 200_000,
    "heap_daily_native": 80_000,
    "heap_daily_viper": 80_000,
    "heap_dyskinesia_native": 96_000,
    "heap_dyskinesia_viper": 96_000,
}
FIRST_CODEBOOK = "02913be6175a"
XIAO = find_board("xiao-sense")

_RECORDED = Path(__file__).with_name("counts.json")
# Each person has ten files, so this takes each task in turn, each time from someone else.
_EVERY_FILE = 19
_EVERY_WINDOW = 17
# The band flushes every 100 s.
_WEAR_S, _SHORT_S, _ONE_FLUSH_S = 1006, 206, 106
# A flush copies the log's last flash block. At rest, it takes about this long to fill one.
_REST_S = 12_006
_FULL_LOG_S = 3706  # of the `raw` profile: more than the XIAO's 2 MiB
_LAST_BYTES, _LAST_BYTES_S = 690_000, 1306  # of the same profile


class Bench:
    """With the simulated models too, so that every measure runs."""

    def __init__(self, data: Path) -> None:
        self._data = data
        self._models = load_models(MODELS_DIR / "simulated")
        self._wear = daily_tasks(data, _EVERY_FILE)
        self._images: dict[tuple[str, str], whole.Image] = {}

    def search(self) -> dict[str, int]:
        """Of the first codebook, beside emlearn's own search of it, and of the default one."""
        first, counts = load_models(Path(FIRST_CODEBOOK))["syllables"], {}
        for name, model in (("search", first), ("search_blind", self._models["syllables"])):
            codebook = Codebook.from_params(model.params)
            windows_g = SyllableWindows(codebook.spec)(daily_tasks(self._data).accel_g)
            windows = np.rint(windows_g[::_EVERY_WINDOW] * COUNTS_PER_G).astype(np.int64)
            counts |= {f"{name}_{b}": parts.count_search(codebook, b, windows) for b in BACKENDS}
            if model is first:
                counts["search_peer"] = parts.count_peer(codebook, windows)
        return counts

    def profile(self, profile: str, backend: str) -> dict[str, int]:
        duration_s = _SHORT_S if profile == "raw" else _WEAR_S
        worn = whole.count_wear(self.image(profile, backend), self.recording(profile, duration_s))
        name = f"{profile}_{backend}"
        counts = {name: worn.per_second}
        if backend == "native":
            counts[f"log_{profile}"] = worn.log_bytes_per_day
        return counts if profile == "raw" else counts | {f"drain_{name}": worn.worst_drain}

    def stages(self, backend: str) -> dict[str, int]:
        """Of the `dyskinesia` profile, which has them all."""
        recording = self.recording("dyskinesia", _SHORT_S)
        counts = parts.count_stages(self.plans["dyskinesia"], backend, recording)
        return {f"stage_{name}_{backend}": count for name, count in counts.items()}

    def heap(self, profile: str, backend: str) -> dict[str, int]:
        name, image = f"heap_{profile}_{backend}", self.image(profile, backend)
        guess_bytes = build_firmware(self.plans[profile], ARCH, None, backend).heap_bytes
        return {name: whole.least_heap_bytes(image, self.short_wear(profile), guess_bytes)}

    def board(self, board: BoardFile, profile: str) -> dict[str, int]:
        """Its driver, and the machine code that `flash` gives it."""
        arch = board.facts["ARCH"]
        image = whole.flash_image(self.plans[profile], TESTED_BACKENDS[arch][0], arch, board)
        worn = whole.count_wear(image, self.recording(profile, _ONE_FLUSH_S, board))
        name = f"{profile}_{board.name}"
        return {name: worn.per_second, f"drain_{name}": worn.worst_drain}

    def still_board(self, board: BoardFile) -> dict[str, int]:
        """With its own chip's noise."""
        arch = board.facts["ARCH"]
        image = whole.flash_image(self.plans["daily"], TESTED_BACKENDS[arch][0], arch, board)
        worn = whole.count_wear(image, still(_WEAR_S, CHIPS[board.driver]))
        return {f"still_daily_{board.name}": worn.per_second}

    def full_disk(self, board: BoardFile) -> dict[str, int]:
        """The worst drain until the band stops, on a littlefs of the board's size and settings.

        The XIAO fills all of its disk, and the others the last of theirs.
        """
        name = f"drain_full_{board.name}"
        if board.name == XIAO.name:
            image, recording = self.image("raw", "native"), self.recording("raw", _FULL_LOG_S)
        else:
            # Only `raw` fills a disk soon, and that needs a gyro.
            if not board.has_gyro:
                board = next(b for b in other_boards() if b.has_gyro and _disk(b) == _disk(board))
            image = whole.flash_image(self.plans["raw"], "native", ARCH, board, _LAST_BYTES)
            recording = self.recording("raw", _LAST_BYTES_S, board)
        return {name: whole.count_wear(image, recording, fills_the_disk=True).worst_drain}

    def other_wear(self, kind: str, backend: str) -> dict[str, int]:
        """The `daily` profile lying `still`, `asleep`, or through `nurses`' shifts."""
        chip = CHIPS[XIAO.driver]
        if kind == "still":
            recording = still(_REST_S, chip)
        elif kind == "asleep":
            recording = asleep(self._data, _REST_S, chip)
        else:
            recording = nurse_shifts(self._data, _WEAR_S).sensed_at(chip.rates_hz[0], False)
        worn = whole.count_wear(self.image("daily", backend), recording)
        counts = {f"{kind}_daily_{backend}": worn.per_second}
        return counts | ({f"log_{kind}": worn.log_bytes_per_day} if backend == "native" else {})

    def shipped(self, backend: str) -> dict[str, int]:
        """The `daily` profile with no model named, so with no dyskinesia."""
        plan = make_plan(Setup(load_models(), "daily", SITE))
        image = whole.flash_image(plan, backend, ARCH, XIAO)
        worn = whole.count_wear(image, self.recording("daily", _WEAR_S))
        return {f"shipped_daily_{backend}": worn.per_second}

    def nets(self) -> dict[str, int]:
        """One answer from each net's tuned kernel, and from emlearn's own runtime."""
        plan = self.plans["dyskinesia"]
        counts = {
            f"peer_{name[8:-2]}": parts.count_peer_net(name[:-2], text)
            for name, text in plan.headers.items()
            if "_regress1" in text
        }
        given = (values for part in plan.measures for values in part.given.values())
        for table in (one for values in given for one in values.values()):
            if isinstance(table, EmlearnArray) and table.c_name.endswith("_taps"):
                counts[f"net_{table.c_name[8:-5]}"] = parts.count_net(table)
        return counts

    def jobs(self) -> dict[str, Callable[[], dict[str, int]]]:
        """By names that `tools/bench --band --only` matches."""
        found = {"search": self.search, "nets": self.nets}
        for backend in BACKENDS:
            found[f"stages-{backend}"] = partial(self.stages, backend)
            found[f"raw-{backend}"] = partial(self.profile, "raw", backend)
            found[f"daily-shipped-{backend}"] = partial(self.shipped, backend)
            for kind in ("still", "asleep", "nurses"):
                found[f"daily-{kind}-{backend}"] = partial(self.other_wear, kind, backend)
            for profile in TUNED_PROFILES:
                found[f"{profile}-{backend}"] = partial(self.profile, profile, backend)
                found[f"{profile}-heap-{backend}"] = partial(self.heap, profile, backend)
        for board in real_boards():
            found[f"full-disk-{board.name}"] = partial(self.full_disk, board)
        for board in other_boards():
            found[f"daily-still-{board.name}"] = partial(self.still_board, board)
            for profile in profiles_of(board):
                found[f"{profile}-{board.name}"] = partial(self.board, board, profile)
        return found

    def image(self, profile: str, backend: str) -> whole.Image:
        if (key := (profile, backend)) not in self._images:
            self._images[key] = whole.flash_image(self.plans[profile], backend, ARCH, XIAO)
        return self._images[key]

    def recording(self, profile: str, duration_s: int, board: BoardFile = XIAO) -> Recording:
        with_gyro = self.plans[profile].setup.with_gyro
        rate_hz = CHIPS[board.driver].rates_hz[with_gyro]
        return self._wear.first(duration_s).sensed_at(rate_hz, with_gyro)

    def short_wear(self, profile: str) -> Recording:
        return self.recording(profile, _ONE_FLUSH_S)

    @cached_property
    def plans(self) -> dict[str, Plan]:
        return {p: make_plan(Setup(self._models, p, SITE)) for p in (*TUNED_PROFILES, "raw")}


def other_boards() -> list[BoardFile]:
    return [board for board in real_boards() if board.name != XIAO.name]


def _disk(board: BoardFile) -> tuple[object, ...]:
    return board.port, board.log_bytes, board.facts["FILESYSTEM"]


def profiles_of(board: BoardFile) -> tuple[str, ...]:
    return TUNED_PROFILES if board.has_gyro else ("daily",)


def targets(counts: Mapping[str, int]) -> dict[str, int]:
    if peer := counts.get("search_peer"):
        blind = {
            f"search_blind_{b}": counts[f"search_{b}"] for b in BACKENDS if f"search_{b}" in counts
        }
        return TARGETS | {"search_native": peer // 10, "search_viper": peer} | blind
    return TARGETS


def recorded() -> dict[str, int]:
    return json.loads(_RECORDED.read_text(encoding="utf-8"))


def record(counts: Mapping[str, int]) -> None:
    write_atomic(_RECORDED, json.dumps(counts, indent=2, sort_keys=True) + "\n")


def complaints(counts: Mapping[str, int], before: Mapping[str, int]) -> list[str]:
    """One line for each count that misses its target, is new, or grew by more than 5 %."""
    lines, limits = [], targets(counts)
    for name, count in counts.items():
        if count > limits.get(name, count):
            lines.append(f"{name} is {count:,}, above its target of {limits[name]:,}.")
        elif count > MOST_GROWTH * before.get(name, 0):
            lines.append(
                f"{name} grew from {before.get(name, 0):,} to {count:,}. "
                "If that is worth it, run tools/bench --band --record."
            )
    return lines
