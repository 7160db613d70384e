"""Scores by day, files for a paper, and what is said when a score means little."""

import csv
from dataclasses import replace
from datetime import datetime
from xml.etree import ElementTree

import numpy as np
import pytest

from eeg_mi_ros import __version__, api
from eeg_mi_ros.evaluation.by_day import day_folds, known_before
from eeg_mi_ros.training.dataset import make_dataset
from support.cli import eeg_mi
from support.evaluation import QUICK, quick_model, relabelled, run, written

RIDE = {name: f"inferred:{name}" for name in ("wait", "left", "right")}


def dated(recording, when):
    start = datetime.fromisoformat(f"2025-03-{when}+00:00").timestamp()
    return replace(recording, start_time=start, synthetic=False)


def quick(*words):
    return eeg_mi("evaluate", "--decoder", QUICK, "--jobs", 1, *words)


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    """The first session runs past midnight. On the last day, left and right are swapped."""
    runs = {
        "=last": dated(relabelled(run(3), left="right", right="left"), "09T10:00"),
        "first": dated(run(0), "01T23:50"),
        "second": dated(run(1), "02T00:10"),
        "third": dated(run(2), "02T15:00"),
    }
    folder = tmp_path_factory.mktemp("days")
    return [written(one, folder / f"{name}.edf") for name, one in runs.items()]


def test_each_day_is_scored_by_a_model_of_the_earlier_days(days, tmp_path):
    outputs = "--csv", tmp_path / "out", "--svg", tmp_path / "out"
    found = quick(*days, "--by-day", "--seed", 7, *outputs, "--json").json
    assert [(day["date"], day["held_out"]) for day in found["days"]] == [
        ("2025-03-02", ["third.edf"]),
        ("2025-03-09", ["=last.edf"]),
    ]
    good, swapped = (day["balanced_accuracy"] for day in found["days"])
    assert good > 0.8 and swapped < 0.4
    assert (found["version"], found["seed"], found["cautions"]) == (__version__, 7, [])

    model = tmp_path / "first-day.model"
    eeg_mi("train", *days[1:3], "--decoder", QUICK, "--out", model)
    fixed = eeg_mi("evaluate", "--model", model, *days, "--by-day", "--jobs", 1, "--json").json
    assert fixed["days"][0] == found["days"][0] and len(fixed["days"]) == 2

    trials, folds = (rows(tmp_path / "out" / name) for name in ("trials.csv", "folds.csv"))
    assert len(trials) == 24 and trials[-1]["file"] == "'=last.edf"
    for fold, day in zip(folds, found["days"], strict=True):
        own = [row for row in trials if row["fold"] == fold["fold"]]
        recalls = [
            np.mean([int(r["right_readings"]) / int(r["readings"]) for r in own if r["cued"] == k])
            for k in found["classes"]
        ]
        hits = [row["first_command"] == row["cued"] for row in own if row["cued"] != "wait"]
        assert float(fold["balanced_accuracy"]) == pytest.approx(np.mean(recalls), abs=1e-6)
        assert np.mean(hits) == pytest.approx(day["hit_rate"])

    figures = {path.name: ElementTree.parse(path) for path in (tmp_path / "out").glob("*.svg")}
    texts = {name: " ".join(tree.getroot().itertext()) for name, tree in figures.items()}
    assert len(texts) == 4 and "2025-03-09" in texts["days.svg"]
    wait = found["confusion_matrix"][0]
    assert f"{100 * wait[0] / sum(wait):.0f} %" in texts["confusion-1-quick.svg"]


def test_only_our_own_files_are_replaced_or_removed(days, tmp_path):
    def names():
        return {path.name for path in tmp_path.iterdir()}

    quick(*days, "--by-day", "--csv", tmp_path, "--svg", tmp_path)
    first = names()
    assert quick(*days[1:3], "--csv", tmp_path).status == 0 and names() == first
    (tmp_path / "confusion-1-kept.svg").write_bytes((tmp_path / "days.svg").read_bytes())
    assert "removed" in quick(*days[:2], "--svg", tmp_path).err
    assert names() ^ first == {"days.svg", "confusion-1-kept.svg"}
    for path in (tmp_path / "confusion-1-quick.svg", tmp_path / "accuracy.svg"):
        path.write_bytes(edited := path.read_bytes().replace(b"<svg ", b"<svg id='mine' "))
        assert f"{path} is not from an evaluation" in quick("unread.edf", "--svg", tmp_path).refusal
        assert path.read_bytes() == edited


def test_the_days_are_in_the_summary_and_the_report(days, tmp_path):
    assert "\n2025-03-09 " in quick(*days, "--by-day", "--report", tmp_path / "r.html").out
    assert '<th scope="row">2025-03-09</th>' in (tmp_path / "r.html").read_text()


def test_a_day_on_both_sides_of_a_score_gets_a_caution(days, tmp_path):
    (caution,) = quick(*days[1:], "--json").json["cautions"]
    assert "same day (2025-03-01)" in caution and "--by-day" in caution
    assert "same day" in quick(*days[1:3]).err
    assert "same day" not in quick(days[1], *days[::3]).err
    model = tmp_path / "me.model"
    assert "same day" in eeg_mi("train", *days[1:], "--decoder", QUICK, "--out", model).err
    later = written(dated(run(4), "02T20:00"), tmp_path / "later.edf")
    assert "same day" in eeg_mi("evaluate", "--model", model, later).err
    assert "same day" not in eeg_mi("evaluate", "--model", model, days[0]).err


def test_by_day_never_trains_on_rounds_of_the_chooser_from_the_scored_day_or_later():
    cued = [dated(run(0, 12), "01T10:00"), dated(run(1), "03T10:00")]
    rides = [dated(relabelled(run(day), **RIDE), f"0{day}T09:00") for day in (2, 3, 4)]
    dataset = make_dataset(cued + rides)
    ((fold,), _) = day_folds(dataset)
    assert {trial.run for trial in dataset.inferred} == {2, 3, 4}
    assert {trial.run for trial in known_before(dataset, fold).inferred} == {2}


def test_what_cannot_be_scored_or_written_is_refused(days, tmp_path):
    undated = written(run(5), tmp_path / "undated.csv")
    assert "there is none in undated.csv" in quick(*days, undated, "--by-day").refusal
    assert "all of these are of 2025-03-01" in quick(*days[1:3], "--by-day").refusal
    assert "no score for 2025-03-09" in quick(*days[:2], "--by-day").refusal
    (tmp_path / "trials.csv").write_text("my own notes")
    assert "is not from an evaluation" in quick(*days, "--csv", tmp_path).refusal
    api.save_model(quick_model(), model := tmp_path / "me.model")
    ride = written(relabelled(run(5), **RIDE), tmp_path / "ride")
    assert "no cued trials in ride" in eeg_mi("evaluate", "--model", model, ride).refusal
    assert "me.model is a model" in eeg_mi("evaluate", model, *days).refusal


def test_invalid_readings_are_set_apart_and_their_electrodes_named(tmp_path):
    def flat(seed, seconds):
        data = run(seed).data.copy()
        data[: seconds * 128, 2:4] = 0
        return written(replace(run(seed), data=data, synthetic=False), tmp_path / f"{seed}.edf")

    model = tmp_path / "me.model"
    trained = eeg_mi(
        "train", flat(0, 16), flat(1, 16), "--decoder", QUICK, "--out", model, "--json"
    )
    half = eeg_mi("evaluate", "--model", model, flat(2, 24), "--json").json
    for found, share in ((trained.json, 1 / 3), (half, 1 / 2)):
        invalid, headline = found["invalid"], found["verdict"]["headline"]
        assert invalid["share"] == pytest.approx(share)
        assert invalid["valid_accuracy"] > found["balanced_accuracy"] + 0.2
        assert f"{100 * share:.0f} % of the readings were invalid" in headline
        assert f"alone score {100 * invalid['valid_accuracy']:.1f} %" in headline
    dead = eeg_mi("evaluate", "--model", model, flat(3, 48)).out
    assert "Not tested" in dead and "P7, P8" in dead and "never gain control" not in dead

    described = eeg_mi("info", model, "--json").json
    assert described.items() < trained.json.items()
    assert trained.json["verdict"]["headline"] in eeg_mi("info", model).out


@pytest.mark.parametrize(
    "wrong",
    [{"recordings": run(0)}, {"recordings": ["run.edf"]}, {"channels": 4}, {"events": ["T1"]},
     {"trial_length": "4"}, {"false_commands_per_minute": None}, {"seed": 0.5}],
)  # fmt: skip
def test_an_argument_of_the_wrong_type_is_named(wrong):
    with pytest.raises(api.EegMiError, match=f"{next(iter(wrong))} must be"):
        api.train(**{"recordings": [run(0), run(1)], **wrong})
