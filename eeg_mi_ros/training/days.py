"""The day on which each run was recorded."""

import math
from collections.abc import Collection, Sequence
from datetime import datetime, timezone

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.recordings.recording import Recording
from eeg_mi_ros.training.splits import Fold

# Midnight in UTC falls within many people's working day, and must not split their session.
_LONGEST_BREAK_SECONDS = 4 * 3600


def run_dates(runs: Sequence[Recording]) -> list[str]:
    """Return each run's date in UTC, or "" if it has none.

    A run that begins within four hours of the end of another has that one's date.
    """
    dates, date, end = [""] * len(runs), "", -math.inf
    for index in sorted(range(len(runs)), key=lambda index: runs[index].start_time):
        if start := runs[index].start_time:
            if start - end > _LONGEST_BREAK_SECONDS:
                date = datetime.fromtimestamp(start, timezone.utc).date().isoformat()
            dates[index], end = date, max(end, start + runs[index].duration)
    return dates


def shared_days(runs: Sequence[Recording], folds: Sequence[Fold]) -> set[str]:
    """Return the dates that have trials on both sides of some fold."""
    dates = run_dates(runs)
    return {
        date
        for fold in folds
        for date in {dates[t.run] for t in fold.training} & {dates[t.run] for t in fold.held_out}
        if date
    }


def same_day_cautions(runs: Sequence[Recording], shared: Collection[str]) -> list[str]:
    """Return a caution if runs of several days are scored, but `shared` days were trained on."""
    if not shared or len(set(run_dates(runs)) - {""}) < 2:
        return []
    return [
        f"runs of the same day ({listed(sorted(shared), limit=4)}) lie on both sides of the "
        "score, so it is too high for a new day. eeg-mi evaluate --by-day scores each day apart."
    ]
