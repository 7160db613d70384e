"""Bridge, chooser and planner together, under an oracle that knows only what it sent."""

import math
from collections import Counter

import pytest

from benchmarks.sequences.oracle import Violation
from benchmarks.sequences.world import play
from eeg_mi_ros.choosing import menu
from eeg_mi_ros.choosing.dispatcher import Dispatcher
from eeg_mi_ros.perception import motion_check
from eeg_mi_ros.safety import goals
from eeg_mi_ros.safety.emergency_stop import StopButtons
from eeg_mi_ros.safety.following import Following
from eeg_mi_ros.safety.permit import TRANSITIONS, Event, Phase

SEQUENCES = 600
# Rare ones: first lists that show an old or a doubtful goal; goals that show only after a stop; and
# a new bridge that finds one button's true beside another's false.
RARE = (2468, 23944, 63155, 8038, 52833, 5782)


def test_chair_moves_only_when_it_is_wanted():
    totals = sum((play(seed) for seed in (*range(SEQUENCES), *RARE)), Counter())
    assert totals["sequences with motion"] > SEQUENCES / 2
    assert totals["chosen journeys"] > SEQUENCES / 10


def endless_lease(patch):
    renew = Following.on_lease

    def renew_for_good(self, *lease):
        renew(self, *lease)
        self.lease_ends = math.inf

    patch.setattr(Following, "on_lease", renew_for_good)


def announcement_by_the_clock(patch):
    tick = menu.Menu.tick

    def count_all_time(self, now):
        self._time_to_cancel = self._cancel_seconds - (now - self._since)
        tick(self, now)

    patch.setattr(menu.Menu, "tick", count_all_time)


def going_at_the_request(patch):
    patch.setitem(TRANSITIONS, Event.REQUEST, (TRANSITIONS[Event.REQUEST][0], Phase.UNDER_WAY))


def goal_that_never_ends(patch):
    patch.setattr(goals.Goals, "_follow", lambda *_, **__: None)


def cancel_that_stays_in_the_menu(patch):
    patch.setattr(Dispatcher, "cancel", lambda self, now: self.menu.cancel(now))


# Each takes one safeguard out, and may return settings that do so.
MUTANTS = {
    "reset under a pressed button": (
        lambda patch: patch.setattr(StopButtons, "latched", lambda *_: False),
        "button pressed",
    ),
    "a lease that never lapses": (endless_lease, "silent chooser"),
    "arming takes up an old goal": (lambda _: {"arming_resumes_goal": True}, "from before"),
    "a cancel is sent once": (
        lambda patch: patch.setattr(goals, "_CANCEL_PERIOD", math.inf),
        "not been cancelled",
    ),
    "going before the goal is taken": (going_at_the_request, "from before"),
    "an aborted goal goes on": (goal_that_never_ends, "is over"),
    "the chooser's cancel stops nothing": (cancel_that_stays_in_the_menu, "before the last stop"),
    "no EEG counts as time to cancel": (announcement_by_the_clock, "no time to cancel"),
    "one command undoes a stop": (lambda _: {"restart_gesture": False}, "after a stop"),
    "a frozen lidar is believed": (
        lambda patch: [
            patch.setattr(motion_check, name, math.inf) for name in ("_STALE_METRES", "_JAM_METRES")
        ],
        "frozen lidar|hit a wall",
    ),
}


@pytest.mark.parametrize(("mutate", "words"), MUTANTS.values(), ids=MUTANTS)
def test_oracle_notices_each_safeguard_that_is_taken_out(monkeypatch, mutate, words):
    settings = mutate(monkeypatch)
    settings = settings if isinstance(settings, dict) else {}
    # Only every twentieth sequence has a lidar.
    seeds = range(0, 20 * SEQUENCES, 20) if "lidar" in words else range(SEQUENCES)
    found = []
    for seed in seeds:
        try:
            play(seed, **settings)
        except Violation as violation:
            found.append(str(violation))
            if any(part in found[-1] for part in words.split("|")):
                return
    pytest.fail(f"the oracle found only {found}")
