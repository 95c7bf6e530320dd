"""What the band spares itself changes nothing that it logs."""

import numpy as np
import pytest

from kinelex.contract.band import Setup
from kinelex.core.model_store import load_models
from kinelex.core.paths import MODELS_DIR
from kinelex.core.sites import body_frame
from kinelex.dsp.resample import lanczos
from kinelex.export.reference import Reference
from kinelex.workflows.bands import make_plan

RATE_HZ = 52


@pytest.fixture(scope="module")
def plan():
    return make_plan(Setup(load_models(MODELS_DIR / "simulated"), "daily", "left-wrist"))


def started(reference, rate_hz=RATE_HZ):
    chain = reference.module("band.chain").Chain(lambda: None)
    chain.configure(reference.module("band.sensors").Sensor(), vars(body_frame("left-wrist")))
    chain.set_rate(round(1000 * rate_hz))
    chain.start_run()
    return chain


def block_of(reference, counts, drain_frames):
    chain = started(reference)
    for at in range(0, len(counts), drain_frames):
        batch = counts[at : at + drain_frames].astype("<i2")
        reference.module("kernels").frames_raw[: batch.nbytes] = batch.tobytes()
        chain.push(len(batch))
    chain.finish_run()
    return chain.take_block(0)


def test_stillness_with_mild_tremor_logs_the_same_in_long_drains_and_with_no_shortcut(plan):
    time_s = np.arange(90 * RATE_HZ) / RATE_HZ
    accel_g = np.random.default_rng(0).normal([0.3, 0.3, 0.9], 0.0003, (len(time_s), 3))
    accel_g[:, 1] += 0.007 * np.sin(2 * np.pi * 5 * time_s) * (abs(time_s - 50) < 7)
    counts = np.rint(4096 * accel_g)

    plain = Reference(plan)
    kernels, steps = plain.module("kernels"), []
    add_row, answer = kernels.spectrum__add_row, kernels.fir_net__answer

    def add_row_that_never_repeats():
        kernels.spectrum_still_rows[0] = 0
        add_row()

    kernels.spectrum__add_row = add_row_that_never_repeats
    kernels.fir_net_feed = lambda *given: steps.append(answer(*given)) or steps[-1]
    expected = block_of(plain, counts, 50)

    quick, taken = Reference(plan, checked=True), []
    own_answer = quick.module("kernels").fir_net__answer
    quick.module("kernels").fir_net__answer = lambda *given: taken.append(1) or own_answer(*given)
    assert block_of(quick, counts, 240) == expected
    assert sum(grade > 0 for grade in steps) >= 10
    assert len(taken) < len(steps) - 20


@pytest.mark.parametrize("rate_hz", [41.3, 52, 62.5, 66.6, 66.7, 104])
def test_the_kept_weights_resample_as_the_kernels_formula_does(plan, rate_hz):
    reference = Reference(plan, checked=True)
    started(reference, rate_hz)
    kernels = reference.module("kernels")
    counts = np.rint(4096 * np.sin(2 * np.pi * np.arange(64)[:, None] / rate_hz * [1, 5, 9]))
    kernels.frames_raw[: 6 * 64] = counts.astype("<i2").tobytes()
    kernels.frames_accept(0, 64)
    made = kernels.frames_resample()

    distance = np.arange(made)[:, None] * rate_hz / 50 - np.arange(64)
    weights = lanczos(distance / max(1, rate_hz / 50))
    expected = weights @ counts / weights.sum(axis=1, keepdims=True)
    # Half a kept phase is 1/256 of a raw frame: 22 counts of this 9 Hz, at the slowest rate.
    found = np.reshape(kernels.frames_accel[: 3 * made], (-1, 3))
    np.testing.assert_allclose(found[4:], expected[4:], atol=26)
