import polars as pl

from kinelex.emulator.wearer.synthetic import dose_times_s
from kinelex.workflows.demo import START
from support.needs import usual_backend
from support.reports import section, tile


def test_the_demo_finds_wearing_off_and_peak_dose_through_two_bands(cli, tmp_path, opened):
    outcome = cli("demo", "--out", tmp_path)
    assert outcome.status == 0, outcome.err
    assert outcome.err.count(f"Back end: {usual_backend()}") == 2
    assert len(list(tmp_path.glob("study/sessions/*/*.klx"))) >= 2

    marked_s = pl.read_parquet(tmp_path / "tables/doses.parquet")["local_time"].dt.epoch("s")
    late_s = marked_s.to_numpy() - START.timestamp() - dose_times_s(48, start=START)
    assert len(late_s) == 8
    assert abs(late_s).max() <= 3
    change = pl.read_parquet(tmp_path / "tables/dose_change.parquet")
    for site in ("left-wrist", "left-ankle"):
        found = {
            row[0]: row[1:] for row in change.filter(site=site)["measure", "before", "after"].rows()
        }
        # At the ankle, where it is untested, the net takes some chorea for small tremor.
        assert found["tremor"][0] > 0.4 > (0.05 if "wrist" in site else 0.3) > found["tremor"][1]
        assert found["dyskinesia"][0] < 0.35 < 0.7 < found["dyskinesia"][1]
        assert found["maims"][0] < 2 < 4 < found["maims"][1]
    assert change["simulated"].all()
    assert set(change.filter("simulated_model")["measure"]) == {"dyskinesia", "maims"}

    page = opened(tmp_path / "report.html")
    assert page.locator(".part").all_inner_texts()[:2] == ["Left wrist", "Left ankle"]
    assert "Simulated." in page.inner_text(".warning")
    assert "simulated model" in tile(page, "Dyskinesia")
    assert "h a night" in tile(page, "Sleep")
    assert "steps" in tile(page, "Walking")
    nights = pl.read_parquet(tmp_path / "tables/left-wrist/sleep_nights.parquet")
    assert [6.5 < asleep_s / 3600 < 8 for asleep_s in nights["asleep_s"]] == [True, True]
    drawn = section(page, "The typical day").locator("figcaption").all_inner_texts()
    for title in ("Slowness", "Tremor", "Restlessness", "Dyskinesia", "mAIMS", "Any movement"):
        assert any(title.lower() in caption.lower() for caption in drawn), (title, drawn)
    rows = section(page, "Evidence for each model").locator("tr", has_text="SIMULATED")
    assert rows.count() == 4
    assert all(row.split("\t")[0].split()[-1] in outcome.err for row in rows.all_inner_texts())


def test_the_demo_never_replaces_a_study_that_is_not_its_own(cli, tmp_path):
    (tmp_path / "study").mkdir()
    (tmp_path / "study/notes.txt").write_text("mine")
    assert "Choose another --out" in cli("demo", "--out", tmp_path).error
    assert (tmp_path / "study/notes.txt").read_text() == "mine"
