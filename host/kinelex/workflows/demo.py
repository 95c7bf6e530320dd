"""The whole chain for one simulated wearer: flash two emulated bands, wear, sync, report."""

import shutil
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

from kinelex.contract.cohort import Member
from kinelex.contract.wearing import Wearing
from kinelex.core.errors import KinelexError
from kinelex.core.model_store import ModelStore, load_models
from kinelex.core.out_folder import one_run
from kinelex.core.paths import MODELS_DIR
from kinelex.core.progress import log
from kinelex.device.flash import BandSettings
from kinelex.device.store import load_header
from kinelex.device.study import Study, is_study
from kinelex.device.sync import sync_band
from kinelex.emulator.band import EmulatedBoard
from kinelex.emulator.interpreter import has_micropython
from kinelex.emulator.wearer.synthetic import dose_times_s, simulate_wearer
from kinelex.measures import MEASURES
from kinelex.readers.diary import Dose
from kinelex.readers.options import ReadOptions
from kinelex.study.analysis import summarize
from kinelex.study.cases import Case, HeldSource
from kinelex.study.workers import Workers
from kinelex.terminal.invocation import as_typed
from kinelex.workflows.analyze import Analysis, Analyzed
from kinelex.workflows.bands import flash_band
from kinelex.workflows.measure import measure
from kinelex.workflows.output import Output

SUBJECT = "Simulated wearer"
START = datetime(2025, 3, 3, 7, tzinfo=UTC)
_WRIST, _ANKLE = "left-wrist", "left-ankle"


def run_demo(out: Path, hours: float) -> Iterable[Analyzed]:
    """Leaves the synced study in `out`/study. Iterating the outcomes writes the report."""
    folder, study = MODELS_DIR / "simulated", out / "study"
    models = load_models(folder)
    if study.exists() and not _is_from_a_demo(study):
        raise KinelexError(f"{study} is not from a demo, and would be lost. Choose another --out.")
    out.mkdir(parents=True, exist_ok=True)
    named = ", ".join(f"{kind} {model.id}" for kind, model in models.items() if model.simulated)
    log.info(f"The wearer is simulated. These models learnt from simulated movement: {named}")
    if not has_micropython():
        log.warning(
            "There is no MicroPython here to emulate a band with, so the host's twin of the "
            "firmware measures the wearer. No band is flashed or synced."
        )
        return _on_the_host(out, hours, models)
    # The bands close first, which frees the threads after a Ctrl-C.
    with ThreadPoolExecutor() as pool, ExitStack() as stack:
        wearing = {}
        for site in (_WRIST, _ANKLE):
            log.info(f"Flashing an emulated band for the {site}, to be worn for {hours:g} h")
            recording = simulate_wearer(hours, site, start=START, gyro=True)
            presses_s = dose_times_s(hours, start=START) if site == _WRIST else ()
            band = stack.enter_context(EmulatedBoard(recording, presses_s=presses_s))
            flash_band(band.port, BandSettings(SUBJECT, site, "dyskinesia", timezone="UTC"), models)
            wearing[site] = band, pool.submit(band.wear)
        for _, worn in wearing.values():
            worn.result()
        if study.exists():
            shutil.rmtree(study)
        for site, (band, _) in wearing.items():
            log.info(f"Synced {sync_band(band.port, study).new_bytes / 1000:,.0f} kB of the {site}")
    same = ["kinelex", "analyze", str(study), "--models", str(folder), "--out", str(out)]
    log.info(f"Analysing, as this does: {as_typed(same)}")
    return Analysis([study], ReadOptions(), models, out, workers=Workers(jobs=1))


def _on_the_host(out: Path, hours: float, models: ModelStore) -> Iterator[Analyzed]:
    cases, wearings = [], []
    for site in (_WRIST, _ANKLE):
        recording = simulate_wearer(hours, site, start=START, gyro=True)
        case = Case(SUBJECT, "", site, (HeldSource.holding(recording),))
        cases.append(case)
        wearings.append(Wearing(case, [measure(recording, models)], models, MEASURES))
    times = (START + timedelta(seconds=float(at_s)) for at_s in dose_times_s(hours, start=START))
    with one_run(out) as run:
        output = Output(run, cases, models, [Dose("", moment, "") for moment in times], {})
        members = []
        for case, own, other in zip(cases, wearings, reversed(wearings), strict=True):
            summary = summarize(replace(own, siblings=partial(list, [other])))
            output.add(summary, [])
            members.append(Member.of(summary))
            yield Analyzed(case, summary, [])
        output.finish(members)


def _is_from_a_demo(study: Path) -> bool:
    others = [
        path for path in study.glob("*") if path.name not in ("sessions", "models", "checksums")
    ]
    if not is_study(study) or len(others) > 1:
        return False
    bands = (load_header(folder).band for folder in Study.open(study).sessions())
    return all(band.get("simulated") and band["subject"] == SUBJECT for band in bands)
