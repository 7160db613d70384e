"""Replays a ride, and finds where the replay first differs from it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from eeg_mi_ros.decoding.extraction import FeatureSettings
from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.decoding.model_file import model_id
from eeg_mi_ros.driving.intents import IntentSettings
from eeg_mi_ros.rides.causes import cause_of_codes
from eeg_mi_ros.rides.journal import BRIDGE, CHOOSER, CLASSIFIER, FEATURES, Entry
from eeg_mi_ros.rides.replay import differences
from eeg_mi_ros.rides.replay.bridge import BridgeReplay
from eeg_mi_ros.rides.replay.changes import Changes, read_model_of
from eeg_mi_ros.rides.replay.chooser import ChooserReplay
from eeg_mi_ros.rides.replay.decoder import (
    DecoderReplay,
    entries_of_topics,
    recorded_samples,
    with_samples,
)
from eeg_mi_ros.rides.replay.differences import Difference
from eeg_mi_ros.rides.ride import INVALID, IntentRow, MenuRow, Ride, RideError, StateRow
from eeg_mi_ros.rides.ride_bag import Progress, RideBagReader
from eeg_mi_ros.rides.runs import DAMAGE, USUAL_TAIL, Run, find_runs

# What a node sends in its last this many seconds may be missing from its journal.
_LAST_SECONDS = 0.25


@dataclass(frozen=True)
class Replay:
    """The result of a replay.

    `parts` names what was replayed ("decoder", "chooser", "bridge"), and `ride` is the replayed
    ride. `parted` is the time from which the commands differ. A replay is open loop, so the
    recorded scans no longer match the motion after that. `unchecked` is the first time at which a
    node did something that its journal does not cover.
    """

    ride: Ride
    parts: list[str]
    changes: Changes
    difference: Difference | None
    parted: float | None
    unchecked: float | None
    decoded: DecoderReplay
    chosen: ChooserReplay
    driven: BridgeReplay


def replay(reader: RideBagReader, ride: Ride, changes: Changes, progress: Progress) -> Replay:
    """Replay each node that has a journal in the bag. Only the decoder can do without one."""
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
        # When each run ends: at its last journal message, or once replayed, at its last entry.
        self._ends: dict[int, float] = {run.identity: run.received[-1] for run in self._runs}

    def replay(self, ride: Ride) -> Replay:
        decoded, chosen, driven = self._decode(), ChooserReplay(), BridgeReplay()
        for node, outcome in ((CHOOSER, chosen), (BRIDGE, driven)):
            for run in self._of(node):
                outcome.run(self._entries(run), run.facts, decoded, self._changes)
        ran = {"decoder": decoded.intents, "chooser": chosen.menus, "bridge": driven.statuses}
        self._check_what_ran(ride, parts := [part for part in ran if ran[part]])
        _begin_with_the_bag(decoded, chosen, driven)
        again = _replayed_ride(ride, decoded, chosen, driven)
        found = [
            *(Difference(it, "clench", "no clench", "a clench") for it in decoded.new_clenches),
            *(Difference(it, "clench", "a clench", "no clench") for it in decoded.gone_clenches),
            differences.intent_difference(ride.intents, self._comparable(decoded)),
            chosen.difference,
            driven.difference,
        ]
        # So far the nodes were compared with their journals. The topics must agree too.
        if not driven.difference:
            found.append(differences.unmatched_command(ride, again, self._spans(BRIDGE)))
            if "teleop/status" in self._reader.topics:
                found.append(differences.unmatched_state(ride, again, self._spans(BRIDGE)))
        if not chosen.difference:
            found.append(differences.unmatched_menu(ride, again, self._spans(CHOOSER)))
        first = min(filter(None, found), key=lambda each: each.time, default=None)
        first = first and first._replace(time=max(first.time, 0.0))
        if (unchecked := self._unchecked(ride)) is not None and driven.statuses:
            again.seconds = min(max(0.0, *(end for _, end in self._spans(BRIDGE))), ride.seconds)
        return Replay(
            again, parts, self._changes, first, driven.parted, unchecked, decoded, chosen, driven
        )

    def _comparable(self, decoded: DecoderReplay) -> list[IntentRow]:
        """Return the replayed intents that can be compared with the recorded ones.

        With no journal, the first invalid ones are left out, since the ride's decoder may have
        filled its window before the bag began.
        """
        rows = [each.row for each in decoded.intents]
        valid = (number for number, row in enumerate(rows) if row.intent != INVALID)
        return rows if self._of(CLASSIFIER) else rows[next(valid, 0) :]

    def _spans(self, node: str) -> differences.Spans:
        return [(it.received[0], self._ends[it.identity] - _LAST_SECONDS) for it in self._of(node)]

    def _unchecked(self, ride: Ride) -> float | None:
        outputs: dict[str, list[Any]] = {BRIDGE: ride.states, CHOOSER: ride.menus}
        # Intents with no journal at all may be those of somebody else's decoder.
        outputs |= {node: ride.intents for node in (FEATURES, CLASSIFIER) if self._of(node)}
        times = []
        for node, rows in outputs.items() if self._runs else ():
            spans = [(start - USUAL_TAIL, end + USUAL_TAIL) for start, end in self._spans(node)]
            # The classifier goes on saying that the EEG is invalid when the feature node has gone.
            acts = (it.time for it in rows if node != FEATURES or it.intent != INVALID)
            times += [it for it in acts if not differences.within(it, spans)]
        return min(times, default=None)

    def _of(self, node: str) -> list[Run]:
        return [run for run in self._runs if run.node == node]

    def _entries(self, run: Run) -> Iterator[Entry]:
        total, weight = sum(map(_work, self._runs)), _work(run)
        self._ends[run.identity] = run.received[0]
        for number, entry in enumerate(run.entries(self._reader)):
            if not number % 1000:
                share = np.searchsorted(run.received, entry.time) / len(run.sent)
                self._progress(self._done + round(share * weight), total)
            self._ends[run.identity] = entry.time
            yield entry
        self._done += weight

    def _decode(self) -> DecoderReplay:
        changes, decoded, models = self._changes, DecoderReplay(), dict[str, Model]()
        for run in self._of(FEATURES):
            models[run.facts["model_id"]] = changes.model or read_model_of(run.facts["model"])
        lives = [run for run in self._of(CLASSIFIER) if run.facts["model_id"] in models]
        if not lives:
            return self._decode_topics(changes.model or next(iter(models.values()), None))
        decoded.same_model = all(model_id(model) == name for name, model in models.items())
        samples = recorded_samples(self._reader)
        for run in self._of(FEATURES):
            settings = changes.settings(FeatureSettings, FEATURES, run.facts)
            entries = with_samples(self._entries(run), samples)
            decoded.extract(entries, models[run.facts["model_id"]], settings)
        decoded.classify(
            (
                self._entries(run),
                models[run.facts["model_id"]],
                changes.settings(IntentSettings, CLASSIFIER, run.facts),
            )
            for run in lives
        )
        return decoded

    def _decode_topics(self, model: Model | None) -> DecoderReplay:
        changes, decoded = self._changes, DecoderReplay(same_model=False)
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
    """Return a run's weight in the progress bar. The bridge takes most of a replay's time."""
    return len(run.sent) * (8 if run.node == BRIDGE else 1)


def _begin_with_the_bag(
    decoded: DecoderReplay, chosen: ChooserReplay, driven: BridgeReplay
) -> None:
    """Drop the outputs from before the bag's start, except the states that held at that time."""

    def held(rows: list[Any]) -> list[Any]:
        earlier = [(0.0, *row[1:]) for row in rows if row[0] < 0]
        return earlier[-1:] + [row for row in rows if row[0] >= 0]

    decoded.intents = [each for each in decoded.intents if each.row.time >= 0]
    chosen.menus, driven.statuses = held(chosen.menus), held(driven.statuses)
    driven.parted = driven.parted and max(driven.parted, 0.0)


def _replayed_ride(
    ride: Ride, decoded: DecoderReplay, chosen: ChooserReplay, driven: BridgeReplay
) -> Ride:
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
        menus=[MenuRow.of(time, it) for time, it in chosen.menus],
        presses=[],
    )
