"""Replays a ride, and finds where the two part."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from eeg_mi_ros.decoding.extraction import FeatureSettings
from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.decoding.model_file import model_id
from eeg_mi_ros.driving.intents import IntentSettings
from eeg_mi_ros.rides.causes import cause_of_codes
from eeg_mi_ros.rides.journal import BRIDGE, CHOOSER, CLASSIFIER, FEATURES, Entry
from eeg_mi_ros.rides.replay.bridge import Driven
from eeg_mi_ros.rides.replay.changes import Changes, read_model_of
from eeg_mi_ros.rides.replay.chooser import Chosen
from eeg_mi_ros.rides.replay.decoder import Decoded, entries_of_topics
from eeg_mi_ros.rides.replay.differences import Difference, foreign_command, intent_difference
from eeg_mi_ros.rides.ride import MenuRow, Ride, RideError, StateRow
from eeg_mi_ros.rides.ride_bag import Progress, RideBagReader
from eeg_mi_ros.rides.runs import DAMAGE, Run, find_runs

# The last commands of a bridge can reach the recorder without the journal that explains them.
_LAST_SECONDS = 0.25


@dataclass(frozen=True)
class Replay:
    """`parts` names what was run again, of decoder, chooser and bridge. `ride` is what came of it.

    After the commands have `parted`, the recorded scans no longer follow from them.
    """

    ride: Ride
    parts: list[str]
    changes: Changes
    difference: Difference | None
    parted: float | None
    decoded: Decoded
    chosen: Chosen
    driven: Driven


def replay(reader: RideBagReader, ride: Ride, changes: Changes, progress: Progress) -> Replay:
    """Run all that the bag has a journal for. Without one, only the decoder can run again."""
    try:
        return _Replayer(reader, changes, progress).replay(ride)
    except DAMAGE as error:
        raise RideError(
            f"{reader.path} has a journal that cannot be replayed "
            f"({type(error).__name__}: {error!s:.100}). It may be damaged."
        ) from error


class _Replayer:
    def __init__(self, reader: RideBagReader, changes: Changes, progress: Progress) -> None:
        self._reader, self._changes, self._progress = reader, changes, progress
        self._runs = find_runs(reader)
        self._done = 0

    def replay(self, ride: Ride) -> Replay:
        decoded, chosen, driven = self._decode(), Chosen(), Driven()
        for node, outcome in ((CHOOSER, chosen), (BRIDGE, driven)):
            for run in self._of(node):
                outcome.run(self._entries(run), run.facts, decoded, self._changes)
        ran = {"decoder": decoded.intents, "chooser": chosen.menus, "bridge": driven.statuses}
        self._check_what_ran(ride, parts := [part for part in ran if ran[part]])
        again = _replayed_ride(ride, decoded, chosen, driven)
        differences = [
            *(Difference(it, "clench", "no clench", "a clench") for it in decoded.new_clenches),
            *(Difference(it, "clench", "a clench", "no clench") for it in decoded.gone_clenches),
            intent_difference(ride.intents, again.intents) if decoded.intents else None,
            chosen.difference,
            driven.difference,
        ]
        if driven.statuses and driven.parted is None:
            spans = [
                (run.received[0], run.received[-1] - _LAST_SECONDS) for run in self._of(BRIDGE)
            ]
            differences.append(foreign_command(ride.commands, again.commands, np.array(spans)))
        first = min(filter(None, differences), key=lambda each: each.time, default=None)
        return Replay(again, parts, self._changes, first, driven.parted, decoded, chosen, driven)

    def _of(self, node: str) -> list[Run]:
        return [run for run in self._runs if run.node == node]

    def _entries(self, run: Run) -> Iterator[Entry]:
        total, weight = sum(map(_work, self._runs)), _work(run)
        for number, entry in enumerate(run.entries(self._reader)):
            if not number % 1000:
                share = np.searchsorted(run.received, entry.time) / len(run.sent)
                self._progress(self._done + round(share * weight), total)
            yield entry
        self._done += weight

    def _decode(self) -> Decoded:
        changes, decoded, models = self._changes, Decoded(), dict[str, Model]()
        for run in self._of(FEATURES):
            models[run.facts["model_id"]] = changes.model or read_model_of(run.facts["model"])
        lives = [run for run in self._of(CLASSIFIER) if run.facts["model_id"] in models]
        if not lives:
            return self._decode_topics(changes.model or next(iter(models.values()), None))
        decoded.same_model = all(model_id(model) == name for name, model in models.items())
        for run in self._of(FEATURES):
            settings = changes.settings(FeatureSettings, FEATURES, run.facts)
            decoded.extract(self._entries(run), models[run.facts["model_id"]], settings)
        decoded.classify(
            (
                self._entries(run),
                models[run.facts["model_id"]],
                changes.settings(IntentSettings, CLASSIFIER, run.facts),
            )
            for run in lives
        )
        return decoded

    def _decode_topics(self, model: Model | None) -> Decoded:
        changes, decoded = self._changes, Decoded(same_model=False)
        if model:
            settings = changes.settings(FeatureSettings, FEATURES, {})
            decoded.extract(entries_of_topics(self._reader), model, settings)
            entries = [Entry(it.time, "features", (it.stamp,), {}) for it in decoded.features]
            decoded.classify([(entries, model, changes.settings(IntentSettings, CLASSIFIER, {}))])
        return decoded

    def _check_what_ran(self, ride: Ride, parts: list[str]) -> None:
        path, has_eeg = self._reader.path, "eeg/raw" in self._reader.topics
        if self._changes.model and "decoder" not in parts:
            raise RideError(f"{path} has no EEG for --model to decode.")
        if not parts:
            cure = "Give --model to run the decoder alone." if has_eeg else "It has no EEG either."
            raise RideError(
                f"{path} has no whole journal, which this release's nodes publish for a recorder "
                f"that starts with them. {cure}"
            )
        took_part = {"decoder": has_eeg, "chooser": ride.menus, "bridge": ride.states}
        if skipped := [part for part in took_part if took_part[part] and part not in parts]:
            self._reader.note(
                f"has no journal of the {' or '.join(skipped)}, so that is not replayed."
            )


def _work(run: Run) -> int:
    """The bridge takes most of a replay's time."""
    return len(run.sent) * (8 if run.node == BRIDGE else 1)


def _replayed_ride(ride: Ride, decoded: Decoded, chosen: Chosen, driven: Driven) -> Ride:
    # Where the chair went is known only for as long as its commands were the same.
    known = bool(driven.statuses) and driven.parted is None
    until = math.inf if known else driven.parted or 0.0
    return replace(
        ride,
        commands=np.array(driven.commands).reshape(-1, 3),
        odometry=ride.odometry if known else ride.odometry[:0],
        route=ride.route[ride.route[:, 0] < until],
        intents=[each.row for each in decoded.intents] or ride.intents,
        states=[
            StateRow(time, it.state, cause_of_codes(it.cause, it.fault, it.hindrance), words)
            for time, it, words in driven.statuses
        ],
        menus=[MenuRow(time, it.state, it.chosen, it.reason) for time, it in chosen.menus],
        presses=[],
    )
