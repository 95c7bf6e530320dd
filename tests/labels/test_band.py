"""A user's model on each kind of core, against the host."""

from dataclasses import replace

import numpy as np
import pytest
from sklearn.ensemble import RandomForestRegressor
from sklearn.neural_network import MLPRegressor

from cortex import parts
from cortex.wear import SITE
from cortex.whole import flash_image, session_of
from kinelex.contract.band import Setup
from kinelex.core.models import Model
from kinelex.core.recording import Recording
from kinelex.dsp.resample import runs_of
from kinelex.export.build import build_firmware, heap_of
from kinelex.export.plan import plan_of
from kinelex.measures.labels import LABELS, fitting
from kinelex.measures.labels.band import emlearn_header
from kinelex.measures.labels.predictor import Predictor
from kinelex.measures.labels.windows import read_windows
from kinelex.readers.manifest import read_manifest
from kinelex.readers.recordings import read_recording
from kinelex.workflows.bands import make_plan
from kinelex.workflows.measure import measure
from support.cohorts import write_sheet
from support.labels import MOVES, recording_of

M4F, M0, ESP32 = ("armv7emsp", "native"), ("armv6m", "native"), ("xtensawin", "viper")


def as_models(predictor):
    return {"labels": Model("labels", predictor.to_params())}


def alone(models):
    return plan_of(Setup(models, "daily", SITE), [LABELS])


def answers_on(build, plan, recording):
    arch, backend = build
    [answers] = (
        session_of(flash_image(plan, backend, arch), recording).streams["labels"].columns.values()
    )
    return answers


def answers_on_host(models, recording):
    [answers] = measure(recording, models, only=["labels"]).streams["labels"].columns.values()
    return answers


@pytest.fixture(scope="module")
def real(data, tmp_path_factory):
    """Models of the usual size from two people's 15 activities, and a third person doing each."""
    rows = read_manifest(data / "healthy-wrist/manifest.csv")
    manifest = tmp_path_factory.mktemp("real") / "manifest.csv"
    write_sheet(manifest, [row.sheet.cells | {"file": row.path} for row in rows[:30]])
    own = read_windows(manifest, "task", 4)
    models = {
        kind: as_models(fitting.fit(kind, 0, own.task, own.features[::3], own.labels[::3]))
        for kind in ("net", "forest")
    }
    runs = [runs_of(read_recording(row.path, row.options))[0] for row in rows[45:60]]
    accel_g = np.vstack([run.accel_g[1000:1400] for run in runs]).round(3)
    return models, Recording.from_arrays(accel_g, 50, site=SITE)


@pytest.mark.parametrize("build", [M4F, M0, ESP32], ids="-".join)
@pytest.mark.parametrize("kind", ["net", "forest"])
def test_a_classifier_of_real_activities_gives_the_hosts_classes(real, kind, build):
    models, recording = real[0][kind], real[1]
    expected = answers_on_host(models, recording)
    assert np.sum(answers_on(build, alone(models), recording) != expected) <= 1
    assert len(set(expected)) >= 6


@pytest.mark.parametrize(("kind", "build"), [("net", M4F), ("forest", M0)])
def test_the_native_module_runs_emlearns_c_and_not_the_tables(real, kind, build):
    """With the C of a model whose classes are moved by one, it gives that model's answers."""
    models, recording = real[0][kind], real[1]
    predictor = Predictor.of(models["labels"])
    form, count = predictor.form, len(predictor.task.classes)
    if kind == "forest":
        moved = replace(form, leaves=[(leaf + 1) % count for leaf in form.leaves])
    else:
        weights, biases = np.roll(form.weights[1], 1, axis=1), np.roll(form.biases[1], 1)
        moved = replace(
            form,
            weights=[form.weights[0], weights.tolist()],
            biases=[form.biases[0], biases.tolist()],
        )
    other, plan = as_models(replace(predictor, form=moved)), alone(models)
    headers = {"kinelex_labels.h": emlearn_header(other["labels"])}
    plan = replace(plan, measures=(replace(plan.measures[0], headers=headers),))
    assert np.sum(answers_on(build, plan, recording) != answers_on_host(other, recording)) <= 1


@pytest.mark.truth("band labels")
@pytest.mark.parametrize(
    ("estimator", "build"),
    [
        (MLPRegressor(hidden_layer_sizes=(9, 5), activation="tanh", random_state=0), M4F),
        (MLPRegressor(hidden_layer_sizes=(9, 5), activation="tanh", random_state=0), ESP32),
        (RandomForestRegressor(7, min_samples_leaf=9, random_state=0), M0),
        (RandomForestRegressor(7, min_samples_leaf=9, random_state=0), ESP32),
    ],
)
def test_a_number_is_within_a_step_of_the_hosts(windows, estimator, build):
    own, recording = windows["hz"], recording_of([*MOVES] * 2, 6, seed=9)
    models = as_models(fitting.refit(estimator, own.task, own.features, own.labels))
    expected = answers_on_host(models, recording)
    np.testing.assert_allclose(
        answers_on(build, alone(models), recording), expected, atol=1.01 * own.task.step
    )
    assert len(set(expected)) >= 3


@pytest.mark.parametrize("build", [M4F, ESP32], ids="-".join)
@pytest.mark.parametrize("kind", ["net", "forest"])
def test_the_stated_instructions_are_near_the_counted_ones(real, kind, build):
    plan, (arch, backend) = alone(real[0][kind]), build
    minute = Recording.from_arrays(real[1].read().accel_g[:1000], 50, site=SITE)
    counted = parts.count_stages(plan, backend, minute, arch)["labels"]
    assert getattr(plan.measures[0].cost, backend) == pytest.approx(counted, rel=0.2)
    assert backend != "native" or counted <= 40_000


@pytest.mark.parametrize("kind", ["net", "forest"])
def test_a_model_of_the_usual_size_fits_every_board_beside_the_other_measures(real, models, kind):
    plan = make_plan(Setup({**models, **real[0][kind]}, "daily", SITE))
    for arch, backend in (M0, ("armv6m", "viper"), ESP32):
        assert build_firmware(plan, arch, None, backend).heap_bytes < heap_of(arch)
