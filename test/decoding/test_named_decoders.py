"""One contract for every decoder that comes with the package."""

import dataclasses
import json
import subprocess
import sys
from functools import cache

import numpy as np
import pytest

from eeg_mi_ros.decoding.decoder import Decoder, decode
from eeg_mi_ros.decoding.model_file import load_model, model_id, save_model
from eeg_mi_ros.decoding.recipe import decoder_names, load_recipe
from eeg_mi_ros.headsets.synthetic import synthetic_run
from eeg_mi_ros.recordings.readers import read_recording
from eeg_mi_ros.training.channel_choice import choose_channels
from eeg_mi_ros.training.dataset import make_dataset
from eeg_mi_ros.training.protocol import balanced_accuracy, chance_scores, vote_counts
from eeg_mi_ros.training.traces import trace_runs
from eeg_mi_ros.training.train import Plan, cross_validate
from support.data import DATA, physionet_paths
from support.planted import fit_description, planted_dataset

every_decoder = pytest.mark.parametrize("name", decoder_names())


@cache
def shuffled_dataset():
    """Two runs, real where the data are at hand, whose trials have each other's labels."""
    if (DATA / "eegmmidb").exists():
        dataset = make_dataset([read_recording(path) for path in physionet_paths(7, (4, 8))])
    else:
        dataset = make_dataset([synthetic_run(seed, 15) for seed in (0, 1)])
    targets = np.random.default_rng(0).permutation([trial.target for trial in dataset.trials])
    trials = zip(dataset.trials, targets.tolist(), strict=True)
    return dataclasses.replace(
        dataset, trials=tuple(dataclasses.replace(trial, target=new) for trial, new in trials)
    )


@cache
def held_out(name):
    dataset, recipe = shuffled_dataset(), load_recipe(name)
    plan = Plan(recipe, choose_channels(dataset.runs, recipe, "epoc"))
    return cross_validate(dataset, dataset.trials, plan)


@cache
def case(name):
    """Return a model, 15 s of EEG that it has not seen, and its decisions on them."""
    model = dataclasses.replace(held_out(name)[0].model, threshold=0.4)
    run = shuffled_dataset().runs[0]
    run = dataclasses.replace(run, data=run.data[: round(15 * run.sample_rate)])
    decisions = decode(model, run)
    assert len({tuple(decision.probabilities) for decision in decisions if decision.valid}) > 1
    return model, run, decisions


def within_luck(traces):
    targets, votes = vote_counts(traces)
    return abs(balanced_accuracy(targets, votes) - 1 / 3) < 3 * chance_scores(targets, votes).std()


@every_decoder
def test_shuffled_labels_score_chance(name):
    assert within_luck(held_out(name))


def test_shuffled_labels_would_expose_a_model_scored_on_its_own_training_trials():
    first, second = held_out("qsa")
    assert not within_luck(trace_runs(first.model, shuffled_dataset(), second.trials))


@every_decoder
def test_a_reloaded_model_makes_the_same_decisions(name, tmp_path):
    model, run, decisions = case(name)
    save_model(model, tmp_path / "model")
    reloaded = load_model(tmp_path / "model")
    assert model_id(reloaded) == model_id(model)
    assert decode(reloaded, run) == decisions


@every_decoder
def test_any_chunking_gives_the_same_decisions(name):
    model, run, decisions = case(name)
    decoder = Decoder(model, run.channels, run.sample_rate)
    cuts = np.sort(np.random.default_rng(7).integers(0, len(run.data), 7))
    assert [d for chunk in np.split(run.data, cuts) for d in decoder.push(chunk)] == decisions


@every_decoder
def test_stacks_of_windows_give_the_decisions_of_one_at_a_time_also_around_faults(name):
    model, run = case(name)[0], shuffled_dataset().runs[0]
    rate, column = round(run.sample_rate), run.channels.index(model.channels[1])
    data = run.data[: 27 * rate].copy()
    data[3 * rate : 3 * rate + 2] = np.nan  # A gap that is filled.
    data[4 * rate : 5 * rate] = np.nan
    data[9 * rate, column] = np.nan
    data[13 * rate :, column] = 0.0  # It is worked around if there are enough channels.
    stacked = decode(model, dataclasses.replace(run, data=data))
    decoder = Decoder(model, run.channels, run.sample_rate)
    assert [d for few in np.array_split(data, len(data) // 7) for d in decoder.push(few)] == stacked
    assert {"samples", "no", "flat"} <= {d.reason.partition(" ")[0] for d in stacked}
    assert sum(d.valid for d in stacked) > 15


@every_decoder
def test_cutting_off_the_end_changes_no_earlier_decision(name):
    model, run, decisions = case(name)
    earlier = decode(model, dataclasses.replace(run, data=run.data[:1013]))
    assert earlier == [d for d in decisions if d.time * run.sample_rate <= 1013]


@every_decoder
@pytest.mark.parametrize("classes", [2, 5])
def test_a_planted_difference_between_two_to_five_classes_is_learnt(name, classes):
    description = {"base": name}
    if name == "xcorr":
        description["classifier"] = {"subspace_ensemble": {"members": 4, "class_blocks": True}}
    model = fit_description(description, planted_dataset(classes, trials=6))
    new = planted_dataset(classes, seed=1)
    score = balanced_accuracy(*vote_counts(trace_runs(model, new, new.trials)))
    assert score > 1 / classes + 0.2


def test_xcorr_has_500_members_for_each_class():
    assert np.bincount(case("xcorr")[0].classifier.vote_targets_).tolist() == [500] * 3


def test_loading_and_running_them_imports_no_training_library(tmp_path):
    for name in decoder_names():
        save_model(case(name)[0], tmp_path / name)
    script = (
        "import json, sys; from eeg_mi_ros.decoding.model_file import load_model;"
        "[load_model(path) for path in sys.argv[1:]]; print(json.dumps(list(sys.modules)))"
    )
    modules = json.loads(
        subprocess.check_output([sys.executable, "-c", script, *tmp_path.iterdir()], timeout=120)
    )
    assert "eeg_mi_ros.decoding.parts.features.wavelet" in modules
    assert not {"sklearn", "scipy", "mne", "pyriemann", "pywt"} & set(modules)
