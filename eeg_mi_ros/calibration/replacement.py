"""Whether a new model may replace the one in use without asking."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from eeg_mi_ros.calibration.held_out import score_trials
from eeg_mi_ros.core.errors import EegMiError, listed
from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.evaluation.verdict import percent
from eeg_mi_ros.recordings.recording import Recording
from eeg_mi_ros.training.dataset import FEWEST_TRIALS

# A model's own score moves by a few points with any run that is added. A larger fall is a warning.
_CLEAR_FALL = 0.05


@dataclass(frozen=True)
class Comparison:
    """`reason` says why the new model `replaces` the old one, or why the user has to decide."""

    replaces: bool
    reason: str


def compare(
    old: Model, new: Model, checks: Sequence[Recording], *, same_day: bool = False
) -> Comparison:
    """Judge by those of today's `checks` that neither model was trained on.

    With none, their own scores decide, but only if the old model is of the `same_day`.
    """
    if set(old.classes) != set(new.classes):
        reason = f"The old model tells {listed(old.classes)} apart, so they cannot be compared."
        return Comparison(not old.above_chance, reason)
    before, after = (it.score.balanced_accuracy if it.score else 0.0 for it in (old, new))
    own = (
        f"The new model's own score is {percent(after, 0)}, and the old one's {percent(before, 0)}."
    )
    unseen = [run for run in checks if not (old.was_trained_on(run) or new.was_trained_on(run))]
    cued = Counter(cue.label for run in unseen for cue in run.cues)
    if min(cued[name] for name in new.classes) < FEWEST_TRIALS:
        fell = old.above_chance and not after >= before - _CLEAR_FALL
        reason = f"{own} Those are of different trials: only a check compares them on the same."
        return Comparison(not fell and (same_day or not old.above_chance), reason)
    try:
        old_scores, new_scores = score_trials(old, unseen), score_trials(new, unseen)
    except EegMiError as error:
        return Comparison(False, f"They cannot be compared on today's check: {error}")
    gain = new_scores.gain_over(old_scores)
    reason = (
        f"On {gain.trials} trials of today's check, which neither was trained on, the new model "
        f"scores {percent(new_scores.accuracy.mean, 0)} and the old one "
        f"{percent(old_scores.accuracy.mean, 0)}. "
        + ("So few trials cannot show which is better." * (gain.low <= 0 <= gain.high))
    ).strip()
    # A model of bad runs can win a check by luck.
    if old.above_chance and not new.above_chance and gain.low <= 0 <= gain.mean:
        return Comparison(
            False, f"{reason} But the new model's own score is no better than chance."
        )
    return Comparison(gain.mean >= 0, reason)
