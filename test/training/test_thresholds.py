from dataclasses import replace

import numpy as np
import pytest

from eeg_mi_ros.decoding.parts.classifiers.two_stage import TwoStage
from eeg_mi_ros.training.dataset import Trial
from eeg_mi_ros.training.protocol import tally_commands
from eeg_mi_ros.training.thresholds import find_threshold
from eeg_mi_ros.training.traces import Trace
from support.evaluation import quick_model

ORDINARY_PEAKS = np.linspace(0.45, 0.6, 12).tolist()


def rest_with_peaks(peaks):
    """Two minutes of rest, in which left reaches each of `peaks` for 3 s."""
    left = np.full(960, 0.1)
    for number, peak in enumerate(peaks):
        left[16 + 64 * number :][:24] = peak
    probabilities = np.transpose([0.6 * (1 - left), left, 0.4 * (1 - left)])
    times, valid = np.arange(960) / 8, np.ones(960, bool)
    return [Trace(quick_model(), (Trial(0, 0.0, 120.0, 0),), times, valid, probabilities)]


def test_how_high_the_two_highest_peaks_are_does_not_matter():
    threshold = find_threshold(rest_with_peaks([*ORDINARY_PEAKS, 0.65, 0.7]), 1)
    with_artefacts = rest_with_peaks([*ORDINARY_PEAKS, 0.97, 0.99])
    assert find_threshold(with_artefacts, 1) == pytest.approx(threshold)
    assert 0.6 < threshold < 0.7
    assert tally_commands(with_artefacts, threshold).false_per_minute <= 1


def test_more_high_peaks_than_accepted_do_raise_it():
    traces = rest_with_peaks([*ORDINARY_PEAKS[:8], *[0.9] * 6])
    assert tally_commands(traces, find_threshold(traces, 1)).false_per_minute <= 1


def test_after_a_calm_calibration_a_command_must_still_be_likelier_than_not():
    (calm,) = rest_with_peaks(np.linspace(0.4, 0.44, 12))
    calibrated = replace(calm, model=replace(calm.model, classifier=TwoStage()))
    assert find_threshold([calibrated], 1) == pytest.approx(0.5)


def test_a_few_peaks_far_apart_put_it_no_higher_than_needed():
    (trace,) = rest_with_peaks([0.5, 0.68, 0.69, 0.7, 0.95])
    assert tally_commands([trace], find_threshold([trace], 1)).false_commands == 1
    assert find_threshold([trace], 1) < 0.71


def test_hits_that_a_high_threshold_would_delay_into_rest_are_no_false_peaks():
    times = np.arange(1440) / 8
    # Left grows through each trial, and for 1.5 s into the rest that follows.
    left = np.where(times % 12 < 5.5, 0.7 + 0.04 * (times % 12), 0.1)
    probabilities = np.transpose([0.6 * (1 - left), left, 0.4 * (1 - left)])
    spans = [
        (12.0 * n + a, 12.0 * n + b, k) for n in range(15) for a, b, k in ((0, 4, 1), (4, 12, 0))
    ]
    trials = tuple(Trial(0, *span) for span in spans)
    traces = [Trace(quick_model(), trials, times, np.ones(1440, bool), probabilities)]
    assert tally_commands(traces, 0.895).false_commands == 15
    assert tally_commands(traces, find_threshold(traces, 1)).hit_rate > 0.8
