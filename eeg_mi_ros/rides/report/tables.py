"""Rides as CSV. Text is escaped so that a spreadsheet does not run it as a formula."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from eeg_mi_ros.core.spreadsheet import as_text
from eeg_mi_ros.rides.summary import Summary

COMMON_CAUSES = ("rider_stop", "emergency_stop", "invalid_eeg", "obstacle", "disarmed")
OUTCOMES = ("arrived", "stopped", "cancelled", "undecided")
_FIGURES = ("bag", "seconds", "metres", "moving_seconds", "invalid_share", "synthetic")
_EVENT_COLUMNS = ("bag", "time", "event", "cause", "place", "seconds", "outcome", "reason")
# Columns that earlier releases did not write. They come last, so that no other column moves.
_ADDED_COLUMNS = ("actions_done", "actions_failed", "by")


def ride_row(summary: Summary) -> dict[str, Any]:
    """Return one row of a study's table. What the bag cannot give is None."""
    causes = Counter(it.cause if it.cause in COMMON_CAUSES else "other" for it in summary.stops)
    outcomes = Counter(choice.outcome for choice in summary.choices)
    made = [choice for choice in summary.choices if choice.place]
    timed = [choice.seconds for choice in made if choice.by == "rider"]
    stops = {"stops": len(summary.stops)}
    stops |= {f"stops_{cause}": causes[cause] for cause in (*COMMON_CAUSES, "other")}
    return {
        **{name: getattr(summary, name) for name in _FIGURES},
        **(stops if summary.knows_stops else dict.fromkeys(stops)),
        "choices": len(made),
        **{f"choices_{outcome}": outcomes[outcome] for outcome in OUTCOMES},
        "mean_choice_seconds": round(sum(timed) / len(timed), 1) if timed else None,
        "places": "; ".join(str(choice.place) for choice in made),
        "notices": " ".join(summary.notices),
        "actions_done": outcomes["done"],
        "actions_failed": outcomes["failed"],
    }


def rides_csv(summaries: Sequence[Summary]) -> str:
    """Return a row for each ride."""
    rows = [ride_row(summary) for summary in summaries]
    return _csv(list(rows[0]), rows)


def events_csv(summaries: Sequence[Summary]) -> str:
    """Return a row for each stop and each choice."""
    rows = []
    for summary in summaries:
        events = [{"event": "stop", **vars(stop)} for stop in summary.stops]
        events += [{"event": "choice", **vars(choice)} for choice in summary.choices]
        rows += [{"bag": summary.bag, **it} for it in sorted(events, key=lambda it: it["time"])]
    return _csv((*_EVENT_COLUMNS, "by"), rows)


def is_table(first_line: str) -> bool:
    """Return whether `first_line` is the header of one of these two tables, in any release."""
    blank = Summary(
        "", 0, None, None, None, None, synthetic=False, stops=[], choices=[], notices=[]
    )
    tables = (first_line.strip().split(","), ride_row(blank), _EVENT_COLUMNS)
    found, *ours = ([name for name in table if name not in _ADDED_COLUMNS] for table in tables)
    return found in ours


def _csv(columns: Sequence[str], rows: Iterable[dict[str, Any]]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, columns)
    writer.writeheader()
    for row in rows:
        writer.writerow(
            {key: as_text(it) if isinstance(it, str) else it for key, it in row.items()}
        )
    return text.getvalue()
