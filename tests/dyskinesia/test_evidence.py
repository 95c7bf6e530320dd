"""The method on simulated people whose real movement it never saw."""

from dataclasses import replace

import numpy as np
import pytest

from kinelex.core.model_store import load_models
from kinelex.core.paths import MODELS_DIR
from kinelex.emulator.wearer.synthetic import episodes, simulate_wearer
from kinelex.measures import MEASURES
from kinelex.measures.dynamic_net.detector import Detector
from kinelex.measures.dynamic_net.training.examples import rated_files, read_examples
from kinelex.measures.dynamic_net.training.fitting import fit_detector, judge
from kinelex.measures.dyskinesia.healthy_days import choose_days
from kinelex.measures.dyskinesia.train import AMPLITUDE_ONLY, NET, amplitude_only, gated, shuffled
from kinelex.workflows.measure import measure
from models.dyskinesia import clinic_examples, episode_example, unseen_controls
from models.held_out import SIMULATED_TEST, split
from simulate.chorea_days import episodes_over, stretches_of
from simulate.chorea_kinds import UNSEEN
from support.analysis import summary_of

PAPER_SENSITIVITY, PAPER_SPECIFICITY = 0.917, 0.895


def called(detector, examples):
    return np.concatenate([one.found for one in judge(NET, detector, examples)]) > 0


def rates(detector, examples):
    present = np.concatenate([example.grade for example in examples]) > 0
    found = called(detector, examples)
    return found[present].mean(), 1 - found[~present].mean()


@pytest.fixture(scope="module")
def people(data):
    """The examples of these people of the simulated clinic study."""
    everyone = clinic_examples(data, range(34))
    return lambda numbers: [one for one in everyone if int(one.subject[3:]) in numbers]


@pytest.fixture(scope="module")
def training(people):
    return people([*range(8), *range(22, 34)])


@pytest.fixture(scope="module")
def held_out(people):
    return people(range(8, 22))


@pytest.fixture(scope="module")
def simulated():
    return load_models(MODELS_DIR / "simulated")


def test_a_newly_trained_net_reaches_the_papers_figures(training, held_out):
    sensitivity, specificity = rates(fit_detector(NET, training), held_out)
    assert sensitivity >= PAPER_SENSITIVITY
    assert specificity >= PAPER_SPECIFICITY


def test_the_shipped_net_does_what_its_card_says(simulated, people):
    model, held_out = simulated["dyskinesia"], people(SIMULATED_TEST)
    assert model.simulated
    assert not {example.subject for example in held_out} & set(model.evidence["trained_on"])
    found = rates(Detector.from_params(model.params, NET.features), held_out)
    on_card = [model.evidence["held_out"][key] for key in ("sensitivity", "specificity")]
    assert found == pytest.approx(on_card, abs=0.002)


def test_amplitude_alone_does_not_give_the_answer(training, held_out):
    detector = fit_detector(AMPLITUDE_ONLY, amplitude_only(training))
    assert np.mean(rates(detector, amplitude_only(held_out))) < 0.86


def test_shuffled_ratings_leave_no_skill(training, held_out):
    detector = fit_detector(NET, shuffled(training, 0))
    assert np.mean(rates(detector, shuffled(held_out, 0))) == pytest.approx(0.5, abs=0.03)


def test_the_cards_false_alarm_share_is_that_of_real_controls_it_never_saw(data, simulated):
    model = simulated["dyskinesia"]
    share = called(Detector.from_params(model.params, NET.features), unseen_controls(data)).mean()
    assert share == pytest.approx(model.evidence["false_alarm_share"], abs=0.002)


def test_a_gate_shuts_out_unseen_nurses_and_lets_in_chorea_of_another_kind(
    data, training, simulated
):
    """One shift of each held-out nurse."""
    shifts = list({row.subject: row for row in reversed(split(data, "nurse-shifts")[1])}.values())
    files = rated_files(data / "nurse-shifts/manifest.csv", "dyskinesia")
    days = read_examples(NET, [one for one in files if one.row.path in {r.path for r in shifts}])
    stretches = stretches_of(shifts, 1500)
    chorea = [episode_example(one) for one in episodes_over(stretches, UNSEEN["tones"])]
    shipped = Detector.from_params(simulated["dyskinesia"].params, NET.features)
    for detector in (shipped, fit_detector(gated(choose_days(None)), training)):
        assert called(replace(detector, gate=None), days).mean() > 0.1
        assert called(detector, days).mean() < 0.01
        assert called(detector, chorea).mean() > 0.8


@pytest.mark.truth("dyskinesia")
@pytest.mark.parametrize(("sign", "false_alarms"), [("tremor", 0.02), ("dyskinesia", 0.08)])
def test_the_synthetic_wearers_signs_are_found_when_they_occur(simulated, sign, false_alarms):
    session = measure(simulate_wearer(4), simulated, only=[sign])
    summary = summary_of(simulated, session, measures=[m for m in MEASURES if m.name == sign])
    grade = summary.tables[f"{sign}_seconds"].frame["grade"].to_numpy()
    level = np.zeros(len(grade))
    for episode in episodes(4):
        level[max(episode.start_s, 0) : episode.end_s] = getattr(episode, sign)
    assert (grade[level >= 1] > 0).mean() > 0.9
    assert (grade[level == 0] > 0).mean() < false_alarms
