"""The check that opens a later sitting: does the model still work today?"""

from collections.abc import Sequence
from typing import Any

from eeg_mi_ros.calibration.held_out import TrialScores, check_outcome, score_trials
from eeg_mi_ros.calibration.memory import Memory
from eeg_mi_ros.calibration.shelf import Run
from eeg_mi_ros.dashboard.messages import text
from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.decoding.model_file import model_id
from eeg_mi_ros.evaluation.verdict import percent
from eeg_mi_ros.recordings.readers import read_recording

# A blink or two make this share of the readings invalid on any day.
_USUAL_INVALID = 0.1
_LONGEST_SUMMARY = 600


def judge_check(model: Model, bags: Sequence[Run]) -> dict[str, Any]:
    """Return the result of the check in `bags`, as it is remembered."""
    scores = score_trials(model, [read_recording(bag.path) for bag in bags])
    today = scores.accuracy
    summary = (
        f"Balanced accuracy is {percent(today.mean, 0)} on {today.trials} trials, so the true "
        f"figure is likely {percent(today.low, 0)} to {percent(today.high, 0)}. Guessing gives "
        f"{percent(1 / len(model.classes), 0)}. {_context(model, scores)}"
    )
    return {
        "time": bags[0].started,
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


def check_frame(memory: Memory, task: str, today: str, model: str) -> dict[str, Any] | None:
    """Return the newest check, if it is of `today`. `model` is the id of the model in use."""
    checks = memory.get("checks", task)
    if not checks or not checks[-1]["time"].startswith(today):
        return None
    return {
        "outcome": checks[-1]["outcome"],
        "summary": text(checks[-1]["summary"], _LONGEST_SUMMARY),
        "replaced": checks[-1]["model"] != model,
    }


def _context(model: Model, scores: TrialScores) -> str:
    words = "The model was not above chance when it was trained."
    if model.score and model.above_chance:
        words = f"The model scored {percent(model.score.balanced_accuracy, 0)} when it was trained."
    if scores.invalid > _USUAL_INVALID:
        words += f" It could not use {percent(scores.invalid, 0)} of the EEG: check the fit."
    return words
