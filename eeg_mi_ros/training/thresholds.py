"""Finds the evidence threshold that gives no more false commands than the user accepts.

Two minutes of held-out rest hold only two false commands at the usual limit, too few to count on.
So the few highest false peaks of evidence are taken, and their tail is fitted as an exponential in
log odds: the peaks-over-threshold method, with the very highest censored.
"""

import logging
import math
from collections.abc import Sequence

import numpy as np

from eeg_mi_ros.decoding.parts.base import Floats
from eeg_mi_ros.training.protocol import tally_commands
from eeg_mi_ros.training.traces import Trace

_FEWEST_PEAKS = 10
# A peak is one false command however high it is, so the highest few do not set the tail's spread.
_CENSORED_PEAKS = 2
# In log odds. A spread under the usual one is partly chance, so it is drawn up as by so many peaks.
_USUAL_SPREAD, _USUAL_PEAKS = 0.25, 6
_HIGHEST_LOG_ODDS, _FINE_STEP = 6.0, 0.04
# No amount of rest shows that a rate is 0.
_LOWEST_RATE = 0.02
# The estimate is rough and the user named a limit, so it aims below.
_AIM = 0.75
# Calibration may have caught a calm spell. So at one false command a minute, calibrated evidence
# must at least multiply the odds of chance by this, and by a power of the rate less at others.
_LEAST_ODDS_RATIO, _RATE_POWER = 2.0, 0.3

_logger = logging.getLogger(__name__)


def candidate_thresholds(classes: int, step: float = 0.125) -> list[float]:
    """Return thresholds from strict to lenient, `step` apart in log odds."""
    levels = 1 / (1 + np.exp(-np.arange(_HIGHEST_LOG_ODDS, -1.5, -step)))
    return [1.0, *levels[levels > 1 / classes + 0.05].tolist()]


def find_threshold(held_out: Sequence[Trace], false_commands_per_minute: float) -> float:
    """Return the threshold at which new EEG is expected to give no more false commands.

    Without rest trials no command is false, so the limit holds for wrong ones.
    """
    model = held_out[0].model
    if model.rest_class is None:
        _logger.warning(
            "there are no wait trials, so nothing is known of what the chair does while the user "
            "rests. Record rest too before driving."
        )
    seconds = tally_commands(held_out, 1.0).rest_seconds or sum(
        trial.end - trial.onset for trace in held_out for trial in trace.trials
    )
    rate = max(false_commands_per_minute, _LOWEST_RATE)
    accepted = _AIM * rate * seconds / 60
    count = max(_FEWEST_PEAKS, math.ceil(accepted)) + 1
    peaks, lowest = _highest_false_peaks(held_out, count)
    if not peaks or (len(peaks) < count and len(peaks) <= accepted):
        return _strictest_without_loss(held_out)
    odds = [math.log(peak / (1 - peak)) for peak in (*peaks, lowest)]
    if sum(value >= _HIGHEST_LOG_ODDS - 1e-6 for value in odds) > accepted:
        return 1.0
    spread = _tail_spread(np.array(odds[:-1]) - odds[-1])
    log_odds = odds[-1] + spread * math.log((len(peaks) + 0.5) / accepted)
    # Peaks that lie far apart would put it beyond all evidence. Just above the nth highest, n are
    # expected; where they are too few for a tail, that is all there is to go by.
    rank = 0 if len(peaks) == count else min(int(accepted), len(peaks) - 1)
    beyond = min(spread, 2 * _USUAL_SPREAD) * math.log(max(1 / accepted, 1))
    log_odds = min(log_odds, odds[rank] + _FINE_STEP + beyond)
    if model.classifier.calibrated:
        least = _LEAST_ODDS_RATIO / rate**_RATE_POWER / (len(model.classes) - 1)
        log_odds = max(log_odds, math.log(least))
    return 1 / (1 + math.exp(-log_odds))


def _tail_spread(excesses: Floats) -> float:
    """Return the scale of the exponential that gave these `excesses`, largest first."""
    censored = min(_CENSORED_PEAKS, len(excesses) // 4)
    total, count = float(np.minimum(excesses, excesses[censored]).sum()), len(excesses) - censored
    return max(total / count, (total + _USUAL_PEAKS * _USUAL_SPREAD) / (count + _USUAL_PEAKS))


def _strictest_without_loss(held_out: Sequence[Trace]) -> float:
    """Where the limit does not bind, leave room for worse days, but give up no hit for it."""
    classes = len(held_out[0].model.classes)
    choices = [level for level in candidate_thresholds(classes) if level <= _halfway(classes)]
    return max(choices, key=lambda level: len(tally_commands(held_out, level).delays))


def _highest_false_peaks(held_out: Sequence[Trace], count: int) -> tuple[list[float], float]:
    """Return the thresholds at which up to `count` false commands appear, and the lowest."""
    classes = held_out[0].model.classes
    commands = [name != held_out[0].model.rest_class for name in classes]
    ceiling = max(trace.probabilities[:, commands].max(initial=0.0) for trace in held_out)
    peaks: list[float] = []
    for threshold in candidate_thresholds(len(classes), step=_FINE_STEP)[1:]:
        if threshold <= ceiling:
            tally = tally_commands(held_out, threshold)
            errors = tally.false_commands if tally.rest_seconds else tally.wrong
            # A hit that a high threshold delays into the next rest is gone at a lower one.
            del peaks[errors:]
            peaks += [threshold] * (min(errors, count) - len(peaks))
            if len(peaks) == count and threshold <= _halfway(len(classes)):
                break
    return peaks, peaks[-1] if len(peaks) == count else threshold


def _halfway(classes: int) -> float:
    """Return the level between chance and certainty."""
    return (1 + 1 / classes) / 2
