"""Whether a new model may replace the one in use without asking."""

from collections.abc import Sequence
from dataclasses import dataclass

from eeg_mi_ros.calibration.held_out import check_outcome, score_trials
from eeg_mi_ros.core.errors import EegMiError, listed
from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.evaluation.verdict import percent
from eeg_mi_ros.recordings.recording import Recording

# A model's own score moves by a few points with any run that is added. A larger fall is a warning.
_CLEAR_FALL = 0.05


@dataclass(frozen=True)
class Comparison:
    """Whether the new model `replaces` the old one unasked, with the `reason` to show the user.

    `outcome` is the new model's `check_outcome` on the check that compared them, or "" if none did.
    """

    replaces: bool
    reason: str
    outcome: str = ""

    def objecting(self, objections: Sequence[str]) -> "Comparison":
        """Return a copy that asks the user if there are `objections`, and gives them first."""
        reason = " ".join([*objections, self.reason]).strip()
        return Comparison(self.replaces and not objections, reason, self.outcome)


def compare(
    old: Model, new: Model, check: Sequence[Recording], *, same_day: bool = False
) -> Comparison:
    """Compare two models on the bags of one `check`, and by what else the change would lose.

    With no check that is new to both, `old` is replaced only if it is no better than chance, or
    was trained on a run of the `same_day`.
    """
    if set(old.classes) != set(new.classes):
        reason = f"The old model tells {listed(old.classes)} apart, so they cannot be compared."
        return Comparison(not old.above_chance, reason)
    if check and not any(model.was_trained_on(bag) for model in (old, new) for bag in check):
        comparison = _compare_on_check(old, new, check)
    else:
        reason = (
            f"On their own training runs, the new model scores {percent(_own_score(new), 0)} and "
            f"the old one {percent(_own_score(old), 0)}. Those are different trials: only a check "
            "compares them on the same."
        )
        comparison = Comparison(same_day or not old.above_chance, reason)
    return comparison.objecting(_objections(old, new) if old.above_chance else [])


def _compare_on_check(old: Model, new: Model, check: Sequence[Recording]) -> Comparison:
    try:
        old_scores, new_scores = score_trials(old, check), score_trials(new, check)
    except EegMiError as error:
        return Comparison(False, f"They cannot be compared on today's check: {error}")
    gain, accuracy = new_scores.gain_over(old_scores), new_scores.accuracy
    beats_guessing = accuracy.low > 1 / len(new.classes)
    reason = (
        f"On {gain.trials} trials of today's check, which neither was trained on, the new model "
        f"scores {percent(accuracy.mean, 0)} and the old one "
        f"{percent(old_scores.accuracy.mean, 0)}."
    )
    if not beats_guessing:
        reason += " The new one is not clearly better than guessing there."
    elif gain.low <= 0 <= gain.high:
        reason += " So few trials cannot show which is better."
    return Comparison(beats_guessing and gain.mean >= 0, reason, check_outcome(new, accuracy))


def _objections(old: Model, new: Model) -> list[str]:
    """Return the reasons to ask the user even if the new model wins the check."""
    objections = []
    if not new.above_chance:
        objections.append("The new model's own score is no better than chance.")
    elif _own_score(new) < _own_score(old) - _CLEAR_FALL:
        points = round(100 * (_own_score(old) - _own_score(new)))
        objections.append(f"The new model's own score is {points} points lower.")
    if lost := [name for name in old.channels if name not in new.channels]:
        objections.append(f"The new model does not use {listed(lost)}, as the old one does.")
    if new.synthetic and not old.synthetic:
        objections.append("The new model was trained on synthetic EEG.")
    if old.decoder != new.decoder:
        objections.append(f"The old decoder is {old.decoder}, and the new one {new.decoder}.")
    return objections


def _own_score(model: Model) -> float:
    return model.score.balanced_accuracy if model.score else 0.0
