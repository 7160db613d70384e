"""Finds the evidence threshold that gives no more false commands than the user accepts.

At the default limit, two minutes of held-out rest contain only two false commands, too few to
estimate a rate by counting. So this uses the peaks-over-threshold method: it takes the highest
peaks of evidence at rest, and fits an exponential tail to them in log odds.
"""

import logging
import math
from collections.abc import Sequence

import numpy as np

from eeg_mi_ros.decoding.parts.base import Floats
from eeg_mi_ros.training.protocol import tally_commands
from eeg_mi_ros.training.traces import Trace

_FEWEST_PEAKS = 10
# The fit ignores the heights of this many of the largest peaks, so outliers cannot set the
# threshold. A peak is one false command however high it is.
_CENSORED_PEAKS = 2
# A prior for the tail's scale, in log odds, and its weight in peaks. It raises a smaller fitted
# scale, which is partly chance, and never lowers a larger one.
_USUAL_SPREAD, _USUAL_PEAKS = 0.25, 6
_HIGHEST_LOG_ODDS, _FINE_STEP = 6.0, 0.04
# The lowest rate to aim for, in false commands a minute. No amount of rest can prove a rate of 0.
_LOWEST_RATE = 0.02
# Aim at this share of the user's limit, since the estimate is rough.
_AIM = 0.75
# A floor on the threshold of a calibrated classifier, in case the recorded rest was unusually calm.
# Its odds must be at least `_LEAST_ODDS_RATIO / rate**_RATE_POWER` times those of chance.
_LEAST_ODDS_RATIO, _RATE_POWER = 2.0, 0.3

_logger = logging.getLogger(__name__)


def candidate_thresholds(classes: int, step: float = 0.125) -> list[float]:
    """Return thresholds from strict to lenient, `step` apart in log odds."""
    levels = 1 / (1 + np.exp(-np.arange(_HIGHEST_LOG_ODDS, -1.5, -step)))
    return [1.0, *levels[levels > 1 / classes + 0.05].tolist()]


def find_threshold(held_out: Sequence[Trace], false_commands_per_minute: float) -> float:
    """Return the threshold, from 0 to 1, at which new EEG should keep within the limit.

    Without rest trials no command can be false, so the limit applies to wrong commands instead.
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
    # Widely spaced peaks would extrapolate to a threshold that no evidence reaches, so cap it just
    # above an observed peak. That is the highest one, or if there are too few peaks to fit a tail,
    # the one that leaves the accepted number above it.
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
    """Return the strictest threshold, up to `_halfway`, that gives the most hits.

    It is for when every threshold meets the limit, and leaves a margin for worse days.
    """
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
            # A high threshold can delay a correct command into the next rest trial. That one
            # vanishes at a lower threshold, so it is not counted as false.
            del peaks[errors:]
            peaks += [threshold] * (min(errors, count) - len(peaks))
            if len(peaks) == count and threshold <= _halfway(len(classes)):
                break
    return peaks, peaks[-1] if len(peaks) == count else threshold


def _halfway(classes: int) -> float:
    """Return the level halfway between chance and certainty."""
    return (1 + 1 / classes) / 2
