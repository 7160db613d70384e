from unittest.mock import Mock

import numpy as np
import pytest

from benchmarks import scanning
from eeg_mi_ros.choosing.dispatcher import Dispatcher
from eeg_mi_ros.choosing.scanning import ScanningMenu
from eeg_mi_ros.choosing.view import MenuState
from eeg_mi_ros.driving.status import Status
from eeg_mi_ros.safety.causes import Cause
from eeg_mi_ros.safety.permit import Phase

TILES = ["bed", "desk", "door", "bell"]


class Rider:
    def __init__(self):
        self.now, self.menu = 10.0, ScanningMenu(TILES, actions=["bell"])

    @property
    def lit(self):
        return [name for name, level in zip(TILES, self.menu.progress, strict=True) if level]

    def wait(self, seconds, eeg=()):
        for _ in range(round(seconds * 8)):
            self.now += 0.125
            for probabilities in eeg:
                self.menu.on_decision(self.now, ("wait", "clench"), probabilities, self.now)
            self.menu.tick(self.now)
        return self.menu.state

    def press(self, *, clench=False, moving=False):
        """Each message comes twice, as it does through the node's two subscriptions."""
        if clench:
            self.menu.on_clench(self.now)
        self.menu.on_rider_stop(self.now, moving=moving)
        self.menu.on_rider_stop(self.now + 0.001, moving=moving)

    def take(self, tile):
        self.wait(5.5)
        self.press()
        while self.lit != [tile]:
            self.wait(0.125)
        self.press()


def test_each_tile_is_lit_alone_for_its_time_and_after_two_turns_the_menu_closes():
    rider, lit = Rider(), []
    rider.press()
    assert (rider.wait(0.875), rider.menu.status.starting) == (MenuState.CLOSED, True)
    while rider.wait(0.125) is not MenuState.FAILED:
        lit += rider.lit
    assert lit == [name for name in TILES * 2 for _ in range(12)]


def test_a_switch_that_is_held_or_bounces_is_one_press():
    rider = Rider()
    for _ in range(36):
        rider.press()
        assert rider.wait(0.25) is MenuState.CLOSED
    rider.wait(2.5)
    for _ in range(14):
        rider.press()
        rider.wait(0.125)
    assert (rider.wait(2.5), rider.menu.chosen) == (MenuState.TRAVELLING, "desk")


def test_a_press_that_is_delivered_in_two_parts_takes_no_tile():
    rider = Rider()
    rider.menu.on_rider_stop(rider.now, sent=500.0)
    for sent in (500.0, 500.1):  # Its second copy, and then the repeat of a held switch.
        assert rider.wait(1.5) is MenuState.CHOOSING
        rider.menu.on_rider_stop(rider.now, sent=sent)
    assert rider.wait(1) is MenuState.CHOOSING
    rider.menu.on_rider_stop(rider.now, sent=3.0)  # Another switch, with another clock.
    assert rider.menu.chosen == "door"


@pytest.mark.parametrize("pause", [0.125, 0.375, 0.75, 1.25, 2.25, 3.5])
@pytest.mark.parametrize("before", ["closed", "announced", "travelling", "stopped by a fault"])
def test_presses_that_go_on_start_no_journey_and_call_for_help(before, pause):
    rider = Rider()
    if before != "closed":
        rider.take("bed")
        rider.wait(0.125 if before == "announced" else 5)
    if before == "stopped by a fault":
        rider.menu.fail(rider.now, "The chair stopped.")
    began = rider.now
    while not rider.menu.calls_for_help:
        rider.press()
        assert rider.wait(pause) is not MenuState.TRAVELLING
        assert rider.now - began < 25
    assert rider.now - began >= 10
    assert rider.menu.view(rider.now).seconds_left == pytest.approx(5 - pause, abs=0.01)
    assert {rider.wait(0.5) for _ in range(30)} <= {MenuState.CLOSED, MenuState.FAILED}
    rider.take("bell")
    assert (rider.menu.chosen, rider.menu.calls_for_help) == ("bell", 1)


def test_the_menu_waits_after_any_journey_is_cut_short_and_outlives_the_bridge():
    def opens_at(now):
        chooser.on_rider_stop(now)
        return chooser.menu.status.starting

    chooser = Dispatcher(Rider().menu, Mock())
    under_way = Status(mode="follow", phase=Phase.UNDER_WAY, cause=Cause.NONE)
    chooser.on_status(under_way, 0)  # Somebody else sent this goal.
    chooser.on_status(Status(mode="follow", phase=Phase.STANDING, cause=Cause.OBSTACLE), 1)
    assert not opens_at(4)
    chooser.on_status(under_way, 20)  # This is the bridge's last word.
    assert not opens_at(21)
    assert opens_at(30)


def test_a_press_for_a_tile_cancels_the_attendants_choice_that_replaced_the_menu():
    rider = Rider()
    rider.press()
    assert (rider.wait(6), rider.lit) == (MenuState.CHOOSING, ["bell"])
    rider.menu.go_to("bed", rider.now)
    rider.press()
    assert (rider.wait(2.5), rider.menu.chosen) == (MenuState.CLOSED, "")
    rider.press()
    assert rider.wait(5) is MenuState.CLOSED


def test_a_press_cancels_or_stops_and_the_interrupted_journey_is_lit_first():
    rider = Rider()
    rider.take("door")
    rider.wait(1)
    rider.press()
    assert rider.wait(10) is MenuState.CLOSED
    rider.take("door")
    assert rider.wait(4) is MenuState.TRAVELLING
    for pause in (2.25, 4.5):  # A frightened rider presses again and again.
        rider.press()
        assert rider.wait(pause) is MenuState.FAILED
    rider.wait(1)
    rider.press()
    assert (rider.wait(1.125), rider.lit) == (MenuState.CHOOSING, ["door"])
    rider.press(moving=True)  # Somebody else has sent the chair off meanwhile.
    assert (rider.wait(10), rider.menu.chosen) == (MenuState.CLOSED, "")


@pytest.mark.parametrize(("confirms", "state"), [(1, MenuState.TRAVELLING), (0, MenuState.FAILED)])
@pytest.mark.parametrize("attendant_opens", [False, True])
def test_a_clench_takes_the_tile_on_which_it_began_and_needs_another(
    confirms, state, attendant_opens
):
    rider = Rider()
    rider.menu.open(rider.now + 1) if attendant_opens else rider.press(clench=True)
    assert (rider.wait(4.375), rider.lit) == (MenuState.CHOOSING, ["door"])
    rider.press(clench=True)
    assert (rider.wait(2), rider.lit) == (MenuState.CHOOSING, ["desk"])
    if confirms:
        rider.press(clench=True)
    assert (rider.wait(5), rider.menu.chosen) == (state, "desk" * confirms)


@pytest.mark.parametrize("delay", [0, 0.75, 3.5])
@pytest.mark.parametrize(("tile", "acting"), [("desk", ""), ("bell", "bell")])
def test_a_press_that_turns_out_to_be_a_clench_drops_a_place_but_no_action(tile, acting, delay):
    rider = Rider()
    rider.take(tile)
    rider.wait(delay)
    rider.menu.on_clench(rider.now)
    rider.wait(4.5 - delay)
    assert (rider.menu.chosen, rider.menu.acting) == (acting, acting)


def test_lost_eeg_drops_a_journey_but_never_a_call_for_help():
    rider = Rider()
    rider.wait(1, eeg=[None])
    rider.take("bed")
    assert rider.wait(15, eeg=[None]) is MenuState.FAILED
    rider.menu.obstacle = "The chair is not armed."
    rider.take("bell")
    rider.menu.set_options(TILES, rider.now, ["bell"])  # The attendant saves a place meanwhile.
    assert (rider.wait(4, eeg=[None]), rider.menu.acting) == (MenuState.ANNOUNCED, "bell")
    assert (rider.wait(3.5), "did not answer" in rider.menu.reason) == (MenuState.FAILED, True)


def test_false_clenches_in_bursts_start_a_journey_only_if_they_pass_for_a_switch():
    # The closest pairs that the detector gave on the real recordings.
    times = np.cumsum([100, 8.5, 100, 10.9, 19.6, 100, 2.3, 100, 14.2]).tolist()
    assert scanning.journeys(times, 4) == 0
    assert scanning.journeys(times, 4, as_clenches=False) == 3
