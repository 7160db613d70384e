import numpy as np
import pytest

from benchmarks import scanning
from eeg_mi_ros.choosing.scanning import ScanningMenu
from eeg_mi_ros.choosing.view import MenuState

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
        self.menu.on_rider_stop(self.now, moving=moving)
        self.menu.on_rider_stop(self.now + 0.001, moving=moving)
        if clench:
            self.menu.on_clench(self.now + 0.002)

    def take(self, tile):
        self.wait(2.5)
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
    for _ in range(40):
        rider.press()
        assert rider.wait(0.25) is MenuState.CLOSED
    rider.wait(2.5)
    for _ in range(14):
        rider.press()
        rider.wait(0.125)
    assert (rider.wait(2.5), rider.menu.chosen) == (MenuState.TRAVELLING, "desk")


@pytest.mark.parametrize(("pause", "presses"), [(0.375, 10), (0.125, 20), (1.5, 4)])
def test_taps_or_a_long_hold_cancel_a_place_and_start_no_other(pause, presses):
    rider = Rider()
    rider.take("bed")
    for _ in range(presses):
        rider.wait(pause)
        rider.press()
    assert rider.wait(10) is MenuState.CLOSED


def test_frightened_presses_start_nothing_after_somebody_else_has_stopped_the_chair():
    rider = Rider()
    rider.take("bed")
    rider.wait(5)
    rider.menu.fail(rider.now, "The chair stopped.")
    for _ in range(3):
        rider.wait(2.25)
        rider.press()
    assert MenuState.ANNOUNCED not in {rider.wait(0.5) for _ in range(30)}


def test_a_press_cancels_or_stops_and_the_interrupted_journey_is_lit_first():
    rider = Rider()
    rider.take("door")
    rider.wait(1)
    rider.press()
    assert rider.wait(10) is MenuState.CLOSED
    rider.take("door")
    assert rider.wait(4) is MenuState.TRAVELLING
    for pause in (2.25, 2.25, *[1.5] * 8):  # A frightened rider presses again and again.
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
