"""From counts and a board's stated figures to its deadlines, battery and storage. All estimates."""

from collections.abc import Mapping
from dataclasses import dataclass

from cortex.chips import CHIPS
from cortex.counts import XIAO
from kinelex.device.boards import BoardFile

CYCLES_PER_INSTRUCTION = 2  # loads, branches and waits for flash; on the safe side
ERASE_MS = 400  # the longest that a NOR chip takes; a flush erases one block as a rule
ASSUMED_CELL_MAH = 200  # for a board that comes without one
USABLE_CELL_SHARE = 0.8
FIRMWARE_BYTES = 200_000  # with littlefs's whole blocks, and the log's reserve
USABLE_FLASH_SHARE = 0.99  # littlefs's pointers and folder, and the end of each segment


@dataclass(frozen=True)
class Estimate:
    per_second: int
    worst_drain: int
    drain_ms: float
    full_disk_ms: float  # from one reading of the FIFO to the next, at the worst
    deadline_ms: float
    mean_ma: float
    battery_days: float
    storage_days: float


def estimate(board: BoardFile, profile: str, counts: Mapping[str, int]) -> Estimate:
    facts, with_gyro = board.facts, profile != "daily"
    name = f"{profile}_{'native' if board.name == XIAO.name else board.name}"
    per_second, worst_drain = counts[name], counts[f"drain_{name}"]
    ms_per_instruction = CYCLES_PER_INSTRUCTION / facts["CPU_MHZ"] / 1000
    bus_ms_per_s = facts["AWAKE_MS_PER_S"][with_gyro]
    fifo_s = facts["FIFO_S"][with_gyro]

    awake_share = (per_second * ms_per_instruction + bus_ms_per_s) / 1000
    mean_ma = facts["SENSOR_MA"][with_gyro] + facts["SLEEP_MA"]
    mean_ma += awake_share * (facts["ACTIVE_MA"] - facts["SLEEP_MA"])
    cell_mah = USABLE_CELL_SHARE * (facts["BATTERY_MAH"] or ASSUMED_CELL_MAH)
    log_bytes = facts.get("LOG_BYTES") or board.flash_bytes - FIRMWARE_BYTES
    drain_ms = worst_drain * ms_per_instruction + bus_ms_per_s * fifo_s + ERASE_MS
    tidying_ms = counts[f"drain_full_{board.name}"] * ms_per_instruction
    return Estimate(
        per_second,
        worst_drain,
        drain_ms,
        # Upkeep may write just before a drain is due, so the tidying comes on top of the wait.
        CHIPS[board.driver].drains_ms[with_gyro] + drain_ms + tidying_ms,
        1000 * fifo_s,
        mean_ma,
        cell_mah / mean_ma / 24,
        USABLE_FLASH_SHARE * log_bytes / counts[f"log_{profile}"],
    )
