"""The daily check: a short cued run that shows whether the model still works."""

from collections.abc import Sequence
from typing import Any

from eeg_mi_ros.calibration.held_out import TrialScores, check_outcome, score_trials
from eeg_mi_ros.calibration.memory import Memory
from eeg_mi_ros.calibration.protocol import CalibrationError
from eeg_mi_ros.calibration.shelf import Run
from eeg_mi_ros.dashboard.messages import text
from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.decoding.model_file import model_id
from eeg_mi_ros.evaluation.verdict import percent
from eeg_mi_ros.recordings.readers import read_recording

# Up to this share of invalid readings is normal, as from blinks, and is not mentioned.
_USUAL_INVALID = 0.1
# Above this share, a check would measure the fit of the headset and not the rider.
MOST_INVALID = 0.25
_LONGEST_SUMMARY = 600


def judge_check(model: Model, bags: Sequence[Run], time: str) -> dict[str, Any]:
    """Score the check in `bags`, which ended at `time`, and return its entry for the memory."""
    scores = score_trials(model, [read_recording(bag.path) for bag in bags])
    if scores.invalid > MOST_INVALID:
        raise CalibrationError(
            f"The check does not count: the model could not use {percent(scores.invalid, 0)} of "
            "its EEG. Fit the headset again, and repeat the check."
        )
    today = scores.accuracy
    summary = (
        f"Balanced accuracy is {percent(today.mean, 0)} on {today.trials} trials, so the true "
        f"figure is likely {percent(today.low, 0)} to {percent(today.high, 0)}. Guessing gives "
        f"{percent(1 / len(model.classes), 0)}. {_context(model, scores)}"
    )
    return {
        "time": time,
        "bag": bags[0].path.name,
        "model": model_id(model),
        "outcome": check_outcome(model, today),
        "accuracy": round(today.mean, 3),
        "low": round(today.low, 3),
        "high": round(today.high, 3),
        "trials": today.trials,
        "summary": "Synthetic EEG. " * model.synthetic + summary,
    }


def progress_frame(memory: Memory, task: str) -> list[dict[str, Any]]:
    """Return every check and every model's own score for this task's folder, oldest first."""
    points = [
        {key: entry.get(key) for key in ("time", "accuracy", "low", "high", "trials", "outcome")}
        for kind in ("checks", "models")
        for entry in memory.get(kind, task, default=[])
    ]
    return sorted(points, key=lambda point: point["time"])


def check_frame(check: dict[str, Any], model: str) -> dict[str, Any]:
    """Return a check's entry as the page shows it. `model` is the id of the model in use."""
    return {
        "outcome": check["outcome"],
        "summary": text(check["summary"], _LONGEST_SUMMARY),
        "replaced": check["model"] != model,
    }


def _context(model: Model, scores: TrialScores) -> str:
    words = "The model was not above chance when it was trained."
    if model.score and model.above_chance:
        words = f"The model scored {percent(model.score.balanced_accuracy, 0)} when it was trained."
    if scores.invalid > _USUAL_INVALID:
        words += f" It could not use {percent(scores.invalid, 0)} of the EEG: check the fit."
    return words
