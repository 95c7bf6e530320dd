"""Counts are exact, so these are no timed tests."""

import pytest

from cortex import counts, whole
from cortex.counts import BACKENDS, TUNED_PROFILES, Bench, complaints, recorded
from cortex.estimates import estimate
from cortex.machine import ARCH, board_with
from kinelex.device.boards import real_boards
from kinelex.export.build import build_firmware

BUILDS = [(profile, backend) for profile in TUNED_PROFILES for backend in BACKENDS]


@pytest.fixture(scope="module")
def bench(data):
    return Bench(data)


def test_the_counter_counts_each_instruction():
    with board_with({}) as (_, repl):
        for length in (1, 2, 300):
            repl.run(f"@micropython.asm_thumb\ndef nops_{length}():\n" + "    nop()\n" * length)
        one, two, many = repl.value(
            "[__import__('world').count(f)[0] for f in (nops_1, nops_2, nops_300)]"
        )
    assert (two - one, many - one) == (1, 299)


def test_the_search_meets_its_targets_against_stock_emlearn(bench):
    assert complaints(bench.search(), recorded()) == []


def test_the_tuned_nets_take_the_share_of_emlearns_instructions_that_export_states(bench):
    found = bench.nets()
    for kind in ("tremor", "dyskinesia"):
        assert 4 * found[f"net_{kind}"] < found[f"peer_{kind}"]
    assert complaints(found, recorded()) == []


@pytest.mark.parametrize(("profile", "backend"), [*BUILDS, ("raw", "native"), ("raw", "viper")])
def test_a_second_of_wear_meets_its_target_and_has_not_grown(bench, profile, backend):
    assert complaints(bench.profile(profile, backend), recorded()) == []


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_second_of_stillness_meets_its_target_and_has_not_grown(bench, backend):
    assert complaints(bench.other_wear("still", backend), recorded()) == []


@pytest.mark.parametrize("backend", BACKENDS)
def test_no_stage_has_grown(bench, backend):
    assert complaints(bench.stages(backend), recorded()) == []


@pytest.mark.parametrize("board", counts.other_boards(), ids=lambda board: board.name)
def test_no_other_boards_counts_have_grown(bench, board):
    for profile in counts.profiles_of(board):
        assert complaints(bench.board(board, profile), recorded()) == []


@pytest.mark.parametrize(("profile", "backend"), BUILDS)
def test_boot_wear_and_sync_fit_the_heap(bench, profile, backend):
    name, image = f"heap_{profile}_{backend}", bench.image(profile, backend)
    heap_bytes = min(counts.TARGETS[name], int(counts.MOST_GROWTH * recorded()[name]))
    recording = bench.short_wear(profile)
    session = whole.session_of(image, recording, heap_bytes)

    # What `export` and `flash` refuse by.
    estimate_bytes = build_firmware(bench.plans[profile], ARCH, None, backend).heap_bytes
    assert estimate_bytes == pytest.approx(recorded()[name], rel=0.05)
    assert {event.kind for event in session.events} == {"battery"}
    [(start_s, end_s)] = session.spans_s
    assert end_s - start_s == pytest.approx(recording.duration_s, abs=1.5)


@pytest.mark.parametrize("board", real_boards(), ids=lambda board: board.name)
def test_tidying_until_the_disk_is_full_never_outlasts_the_fifo(bench, board):
    # A board without a gyro is counted as the one whose disk is the same.
    found = bench.full_disk(board) if board.has_gyro else {}
    assert complaints(found, recorded()) == []
    for profile in counts.profiles_of(board):
        estimated = estimate(board, profile, recorded() | found)
        assert estimated.drain_ms < estimated.full_disk_ms < estimated.deadline_ms


def test_growth_past_five_percent_and_a_missed_target_are_complained_of():
    before = {
        "raw_native": 1000,
        "daily_native": 149_000,
        "search_native": 201,
        "search_peer": 2000,
    }
    assert complaints({"raw_native": 1050, "daily_native": 150_000}, before) == []
    grown = before | {"raw_native": 1051, "daily_native": 150_001, "new": 1}
    named = [line.split()[0] for line in complaints(grown, before)]
    assert named == ["raw_native", "daily_native", "search_native", "new"]
