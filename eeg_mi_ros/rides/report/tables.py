"""Rides as CSV. Text is escaped so that a spreadsheet does not run it as a formula."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from eeg_mi_ros.core.spreadsheet import as_text
from eeg_mi_ros.rides.summary import Summary

COMMON_CAUSES = ("rider_stop", "emergency_stop", "invalid_eeg", "obstacle", "disarmed")
OUTCOMES = ("arrived", "stopped", "cancelled", "undecided", "done", "failed")
_FIGURES = ("bag", "seconds", "metres", "moving_seconds", "invalid_share", "synthetic")
_EVENT_COLUMNS = ("bag", "time", "event", "cause", "place", "seconds", "outcome", "reason")


def ride_row(summary: Summary) -> dict[str, Any]:
    """Return one row of a study's table. What the bag cannot give is None."""
    causes = Counter(it.cause if it.cause in COMMON_CAUSES else "other" for it in summary.stops)
    outcomes = Counter(choice.outcome for choice in summary.choices)
    made = [choice for choice in summary.choices if choice.place]
    stops = {"stops": len(summary.stops)}
    stops |= {f"stops_{cause}": causes[cause] for cause in (*COMMON_CAUSES, "other")}
    return {
        **{name: getattr(summary, name) for name in _FIGURES},
        **(stops if summary.knows_stops else dict.fromkeys(stops)),
        "choices": len(made),
        **{f"choices_{outcome}": outcomes[outcome] for outcome in OUTCOMES},
        "mean_choice_seconds": round(sum(it.seconds for it in made) / len(made), 1)
        if made
        else None,
        "places": "; ".join(str(choice.place) for choice in made),
        "notices": " ".join(summary.notices),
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
    return _csv(_EVENT_COLUMNS, rows)


def is_table(first_line: str) -> bool:
    """Return whether `first_line` is exactly the header of one of these two tables."""
    blank = Summary(
        "", 0, None, None, None, None, synthetic=False, stops=[], choices=[], notices=[]
    )
    return first_line.strip() in (",".join(ride_row(blank)), ",".join(_EVENT_COLUMNS))


def _csv(columns: Sequence[str], rows: Iterable[dict[str, Any]]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, columns)
    writer.writeheader()
    for row in rows:
        writer.writerow(
            {key: as_text(it) if isinstance(it, str) else it for key, it in row.items()}
        )
    return text.getvalue()
