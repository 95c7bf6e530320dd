"""Open a recording: find its format, mend its times, settle its units, and say what was found."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import chain
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from kinelex.core import spans
from kinelex.core.arrays import FloatArray
from kinelex.core.errors import KinelexError
from kinelex.core.memory import keep_freed
from kinelex.core.recording import Chunk, Recording
from kinelex.core.sites import SENSOR_AXES, parse_site
from kinelex.dsp import faults
from kinelex.readers import limits, scales, timing
from kinelex.readers.clock import WallClock, start_of, wearers_offsets
from kinelex.readers.filler import without_filler, without_holes
from kinelex.readers.formats import bids_motion, open_signal, tsdf
from kinelex.readers.idle import idle_spans_s
from kinelex.readers.inputs import InputFile
from kinelex.readers.options import ReadOptions, parse_zone
from kinelex.readers.order import Blocks, Order, reordered
from kinelex.readers.sensors import other_place
from kinelex.readers.signal import Findings, Signal
from kinelex.readers.survey import Survey
from kinelex.readers.units import parse_units
from kinelex.readers.unused import unused

# Up to here the first pass is kept in memory; a longer file is read again each time.
KEPT_SAMPLES = 1 << 19
_RATE_TOLERANCE = 0.05


@dataclass(frozen=True)
class Opened:
    """A recording with what its first pass counted. `gaps_s` holds a start and an end a row."""

    recording: Recording
    samples: int
    first_accel_g: list[float]
    gaps_s: list[list[float]]
    sensor: str


def read_recording(path: Path, options: ReadOptions | None = None) -> Recording:
    """Read a file of any known format, recognised by its content."""
    return open_recording(path, options).recording


def files_of(path: Path) -> list[Path]:
    """`path`, and every other file that reading it opens."""
    file = InputFile(path)
    if bids_motion.matches(file):
        return [path, *bids_motion.files_of(file)]
    return [path, *(tsdf.tables_of(file) if tsdf.matches(file) else ())]


def open_recording(path: Path, options: ReadOptions | None = None) -> Opened:
    try:
        path, chosen = Path(path), options or ReadOptions()
        return open_samples(path, *open_signal(path, chosen), chosen)
    except KinelexError as error:
        # The commands that take only a manifest have no such options.
        if options and options.is_listed and (flags := re.findall(r" --([a-z-]+)", str(error))):
            columns = " or ".join(dict.fromkeys(flag.replace("-", "_") for flag in flags))
            error.args = (f"{error} In a manifest, use the column {columns}.",)
        raise


def open_samples(path: Path, format_name: str, signal: Signal, options: ReadOptions) -> Opened:
    site, axes = parse_site(options.site or "wrist"), options.axes or SENSOR_AXES
    findings = Findings()
    first_pass = _Pass(path, signal, options, findings)
    survey, kept = _survey(path, first_pass)
    if order := first_pass.blocks.order(signal.wall_clock and _is_zoneless(signal.epoch)):
        findings = Findings()
        findings.add("Blocks of rows were out of order, and are sorted by their times.")
        first_pass = _Pass(path, signal, options, findings, order)
        survey, kept = _survey(path, first_pass)
    assert survey.first is not None
    first_s = float(survey.first.time_s[0])

    stated = parse_units(options.units) if options.units else {}
    unit_g = scales.accel_unit_g(path, stated.get("accel"), signal, survey, findings)
    unit_dps = scales.gyro_unit_dps(stated.get("gyro"), signal, survey, findings)
    idle_s = idle_spans_s(path.name, options.idle_sleep, signal, survey, unit_g, findings)
    simulated = signal.simulated or bool(options.simulated)
    may_idle = simulated or faults.is_computed(survey.first.accel_g * unit_g)
    verdict = faults.judge(survey.faults.figures(), unit_g, may_idle, signal.adds_gravity)
    idle_s = idle_s[~spans.inside(verdict.cut_s + 1 / survey.rate_hz, idle_s[:, 0])]
    unit_g /= verdict.gain
    offset_g = verdict.offset_g / verdict.gain

    def in_g(accel: FloatArray) -> FloatArray:
        return accel * unit_g - offset_g if offset_g.any() else accel * unit_g

    def chunks() -> Iterator[Chunk]:
        for chunk in kept or _Pass(path, signal, options, Findings(), order):
            if len(verdict.cut_s):
                chunk = chunk[~spans.inside(verdict.cut_s, chunk.time_s)]
            gyro = chunk.gyro_dps
            gyro_dps = None if gyro is None or unit_dps is None else gyro * unit_dps
            yield Chunk(chunk.time_s - first_s, in_g(chunk.accel_g), gyro_dps)

    start_s = first_pass.first_stamp_s + first_s - first_pass.first_s
    start = start_of(signal.epoch, start_s, options)
    duration_s = survey.last_s - first_s + 1 / survey.rate_hz
    notices = [*signal.notices, *findings.lines(), *verdict.notices, *_losses(survey, idle_s)]
    notices += survey.accel.clipping(unit_g, "g")
    notices += survey.gyro.clipping(unit_dps, "deg/s") if unit_dps else []
    notices += other_place(signal, options) or survey.seconds.reversal(unit_g, site, axes)
    offsets_s, told = wearers_offsets(findings.offsets_s, start_s, options)
    notices += told
    is_utc = not offsets_s and start is not None and start.tzname() == "UTC"
    if is_utc and not options.timezone and duration_s > 3600:
        notices.append("Times of day are in UTC. Give --timezone for the wearer's own.")

    zone = parse_zone(options.timezone) if options.timezone else start and start.tzinfo
    emg = None if first_pass.is_retimed else signal.emg
    recording = Recording(
        chunks,
        survey.rate_hz,
        has_gyro=unit_dps is not None,
        name=path.name,
        format=format_name,
        start=start,
        timezone=zone.key if isinstance(zone, ZoneInfo) else None,
        site=site,
        axes=axes,
        emg=emg and replace(emg, start_s=emg.start_s - start_s),
        duration_s=duration_s,
        origin_s=0.0 if start else start_s,
        simulated=simulated,
        notices=tuple(notices),
        idle_ends_s=tuple((idle_s[:, 1] - first_s).tolist()),
        has_gravity=verdict.has_gravity,
        faulty_s=tuple((first, stop) for first, stop in (verdict.cut_s - first_s).tolist()),
        fault=" ".join(verdict.notices) if verdict.is_all_cut else "",
        offsets_s=offsets_s,
    )
    recording = replace(recording, notices=(*notices, *unused(path, recording, signal, options)))
    first_accel_g = in_g(survey.first.accel_g[0]).tolist()
    gaps_s = (spans.union(survey.gaps_s, verdict.cut_s) - first_s).tolist()
    return Opened(recording, survey.samples, first_accel_g, gaps_s, signal.sensor)


class _Pass:
    """One reading of a signal: measured samples with rising times, in the file's units."""

    def __init__(
        self,
        path: Path,
        signal: Signal,
        options: ReadOptions,
        findings: Findings,
        order: Order | None = None,
    ) -> None:
        self._signal, self._options, self._findings = signal, options, findings
        blocks = without_holes(timing.windows(signal.blocks(findings)), findings)
        chunks = timing.without_copies(timing.windows(blocks), findings)
        chunks = timing.without_strays(chunks, findings)
        chunks = timing.windows(reordered(path, chunks, order)) if order else chunks
        head = next(chunks, None)
        if head is None or len(head) < 2:
            raise _too_short(path, findings)
        self._chunks: Iterable[Chunk] = chain([head], chunks)
        self.first_stamp_s, self.first_s = float(head.time_s[0]), 0.0
        pace = timing.find_pace(head.time_s - self.first_stamp_s)
        rate_hz = options.rate_hz
        self.is_retimed = False
        if rate_hz and (pace is None or abs(pace.period_s * rate_hz - 1) > _RATE_TOLERANCE):
            told = f"say {1 / pace.period_s:.4g} Hz" if pace else "give no rate"
            findings.add(
                f"The file's times {told}. They are replaced by --rate, and gaps with them."
            )
            self._chunks, self.is_retimed = timing.evenly(self._chunks, rate_hz), True
            pace = timing.Pace(1 / rate_hz, timing.STEP_SLACK / rate_hz)
        self.pace = _usable(path, pace)
        self.blocks = Blocks(self.pace.longest_step_s)

    def __iter__(self) -> Iterator[Chunk]:
        chunks = self._chunks if self.is_retimed else self._mended()
        rate_hz = 1 / self.pace.period_s
        return without_filler(chunks, rate_hz, self._signal.fills_sleep, self._findings)

    def _mended(self) -> Iterator[Chunk]:
        epoch, options = self._signal.epoch, self._options
        clock = None
        if epoch and not epoch.tzinfo and self._signal.wall_clock:
            zone = parse_zone(options.timezone) if options.timezone else None
            clock = WallClock(epoch, zone, self.pace, self._findings)
        jumps = timing.Jumps(self.pace, self._findings, clock, close_years=bool(options.rate_hz))
        smooth = timing.Smoother(self.pace, self._findings)
        for number, chunk in enumerate(self._chunks):
            self.blocks.push(chunk.time_s)
            time_s = smooth(jumps(chunk.time_s) - self.first_stamp_s)
            if number == 0:
                self.first_s = float(time_s[0])
            yield replace(chunk, time_s=time_s)


def _is_zoneless(epoch: datetime | None) -> bool:
    return epoch is not None and epoch.tzinfo is None


def _usable(path: Path, pace: timing.Pace | None) -> timing.Pace:
    if pace is None or pace.period_s < 1 / (1.05 * limits.MAX_RATE_HZ):
        raise KinelexError(
            f"{path} has times that do not rise from row to row, as when a spreadsheet has cut or "
            "sorted them. Use the original export, name their unit with --units, or give --rate to "
            "ignore them."
        )
    if pace.period_s > 1.05 / limits.MIN_RATE_HZ:
        raise KinelexError(
            f"{path} has one row every {pace.period_s:.3g} s: epoch counts or a summary, not raw "
            "acceleration. Export the raw signal, at 25 Hz or more; if the times are wrong, give "
            "--rate, or their unit with --units."
        )
    return pace


def _survey(path: Path, first_pass: _Pass) -> tuple[Survey, list[Chunk]]:
    """The survey, and the chunks themselves if they are few."""
    survey = Survey(first_pass.pace.period_s)
    kept: list[Chunk] = []
    keep_freed()
    for chunk in first_pass:
        survey.push(chunk)
        limits.check_samples(path, survey.samples)
        if survey.last_s > limits.MAX_SPAN_DAYS * 86400:
            raise KinelexError(
                f"{path} has a jump in time: it spans {survey.last_s / 86400:,.0f} days, and the "
                f"limit is {limits.MAX_SPAN_DAYS}. Split it there, or give --rate to close it."
            )
        kept = [*kept, chunk] if survey.samples <= KEPT_SAMPLES else []
    if survey.samples < 2:
        raise _too_short(path, Findings())
    return survey, kept


def _too_short(path: Path, findings: Findings) -> KinelexError:
    why = "".join(f" {line}" for line in findings.lines()[:1])
    return KinelexError(
        f"{path} is too short: it has fewer than two measured samples.{why} Use a longer recording."
    )


def _losses(survey: Survey, idle_s: FloatArray) -> list[str]:
    lines = []
    if len(gaps_s := spans.without(survey.gaps_s, idle_s)):
        lost_s = float(np.diff(gaps_s).sum())
        gaps = "1 gap" if len(gaps_s) == 1 else f"{len(gaps_s):,} gaps"
        lines.append(f"Nothing was measured for {lost_s:,.1f} s, in {gaps}: lost time, not rest.")
    if survey.dropouts:
        lines.append(f"Dropouts of under 0.25 s are bridged: {survey.dropouts:,}.")
    return lines
