import pytest

from eeg_mi_ros.choosing.menu import Menu
from eeg_mi_ros.choosing.view import MenuState

CLASSES = ("wait", "feet")


class Ride:
    def __init__(self, **settings):
        self.now, self.events, self.wanted = 0.0, [], 1
        self.menu = Menu(
            settings.pop("tiles", ["bed", "desk"]),
            seed=0,
            keep=lambda cues: self.events.append("cues"),
            **settings,
        )

    def run(self, seconds, *, until=None, follows=True):
        end = self.now + seconds
        while self.now < end and self.menu.state is not until:
            self.now += 0.5
            asked = self.menu.prompts[self.wanted :][:1] or ["wait"]
            probabilities = [0.9 if [name] == asked else 0.1 for name in CLASSES]
            self.menu.on_decision(
                self.now + 77, CLASSES, probabilities if follows else None, self.now
            )
        return self.menu.state

    def choose(self):
        self.menu.open(self.now)
        assert self.run(100, until=MenuState.ANNOUNCED) is MenuState.ANNOUNCED


def test_a_choice_leaves_only_after_the_time_to_cancel():
    ride = Ride()
    ride.choose()
    assert (ride.run(3.5), ride.events, ride.menu.prompts) == (MenuState.ANNOUNCED, [], [])
    assert (ride.run(0.5), ride.events) == (MenuState.TRAVELLING, ["cues"])
    ride.menu.arrive(ride.now)
    assert (ride.run(1000), ride.menu.reason) == (MenuState.ARRIVED, "Arrived at desk.")


@pytest.mark.parametrize("silent", [False, True])
def test_only_time_with_valid_eeg_counts_as_time_to_cancel(silent):
    def lose_eeg(seconds):
        ride.now += seconds if silent else 0
        ride.run(0 if silent else seconds, follows=False)
        ride.menu.tick(ride.now)

    ride = Ride()
    ride.choose()
    ride.run(1)
    lose_eeg(6)
    assert (ride.run(3), ride.run(0.5)) == (MenuState.ANNOUNCED, MenuState.TRAVELLING)
    ride.menu.arrive(ride.now)
    ride.choose()
    lose_eeg(15)
    assert ride.run(10) is MenuState.FAILED and "could not have been cancelled" in ride.menu.reason


@pytest.mark.parametrize(
    ("seconds", "state", "events"),
    [(2, MenuState.CLOSED, []), (5, MenuState.FAILED, ["cues"])],
)
def test_a_stop_takes_the_choice_back_and_holding_it_opens_nothing(seconds, state, events):
    ride = Ride()
    ride.choose()
    ride.run(seconds)
    for _ in range(10):
        ride.menu.on_rider_stop(ride.now)
        ride.run(0.5)
    assert (ride.run(10), ride.events) == (state, events)
    ride.menu.on_rider_stop(ride.now, moving=True)
    assert ride.run(10) is state
    ride.menu.on_rider_stop(ride.now)
    assert ride.run(2) is MenuState.CHOOSING
    ride.menu.on_rider_stop(ride.now)
    assert ride.run(2) is MenuState.CLOSED


@pytest.mark.parametrize(("pause", "kept"), [(5, True), (30, False)])
def test_a_false_clench_costs_no_progress_if_the_rider_soon_opens_the_menu_again(pause, kept):
    ride = Ride()
    ride.menu.open(0.0)
    ride.run(13)
    progress = ride.menu.progress
    ride.menu.on_rider_stop(ride.now)
    ride.run(pause)
    ride.menu.on_rider_stop(ride.now)
    ride.run(1)
    assert progress[1] > 0 and ride.menu.progress == (progress if kept else [0.0, 0.0])


def test_a_chair_that_is_not_ready_gets_no_goal_and_the_rider_is_told_early():
    ride = Ride()
    ride.menu.obstacle = "The chair is not armed."
    ride.menu.open(0.0)
    assert (ride.run(5), ride.menu.reason) == (MenuState.CHOOSING, ride.menu.obstacle)
    assert (ride.run(100), ride.menu.reason) == (MenuState.FAILED, ride.menu.obstacle)
    ride.menu.obstacle = ""
    assert (ride.run(10), ride.events) == (MenuState.FAILED, ["cues"])


def test_each_way_of_not_choosing_has_its_reason():
    ride = Ride()
    ride.menu.open(0.0)
    ride.run(10, follows=False)
    assert "EEG was invalid" in ride.menu.reason
    assert (ride.run(300, follows=False), ride.menu.chosen) == (MenuState.FAILED, "")
    assert "5 minutes" in ride.menu.reason
    ride.menu.open(ride.now)
    ride.menu.on_decision(ride.now + 77.1, ("wait", "push"), [0.5, 0.5], ride.now)
    assert "decoder was changed" in ride.menu.reason
    ride.menu.open(ride.now)
    ride.menu.tick(ride.now + 4)
    assert "No EEG" in ride.menu.reason


def test_other_places_end_a_choice_so_that_no_stake_goes_to_the_wrong_one():
    ride = Ride()
    ride.choose()
    ride.menu.set_options(["desk", "bed", "door"], ride.now)
    assert (ride.run(10), ride.events, ride.menu.progress) == (MenuState.CLOSED, [], [0.0] * 3)


@pytest.mark.parametrize("dropouts", [False, True])
def test_a_menu_that_opens_by_itself_stays_within_its_openings_an_hour(dropouts):
    ride, openings = Ride(auto_open=10.0), 0
    while ride.run(3600 - ride.now, until=MenuState.CHOOSING) is MenuState.CHOOSING:
        openings += 1
        if dropouts:
            ride.now += 5
            ride.menu.tick(ride.now)
        ride.run(400, until=MenuState.FAILED, follows=False)
    assert openings == 12
    assert ride.menu.unwanted_per_hour == pytest.approx(12 * 0.05 / 0.95)


def test_a_menu_that_is_put_away_offers_nothing_until_it_is_woken_and_then_sleeps_again():
    ride = Ride(auto_open=5.0, rest_tile="rest")
    ride.wanted = 2
    assert (ride.run(200, until=MenuState.ARRIVED), ride.menu.chosen) == (MenuState.ARRIVED, "rest")
    ride.wanted = 1  # The rider stares at where the desk's tile was.
    assert ride.run(1200, until=MenuState.ANNOUNCED) is MenuState.CHOOSING
    assert ride.menu.view(ride.now).asleep and ride.menu.progress[:2] == [0, 0]
    ride.wanted, began = 2, ride.now
    while ride.menu.status.asleep:
        ride.run(0.5)
    assert ride.now - began < 120 and ride.menu.view(ride.now).places == ("bed", "desk", "rest")
    ride.run(310, follows=False)
    assert ride.menu.status.asleep
    ride.menu.on_rider_stop(ride.now)
    ride.wanted = 0
    assert (ride.run(100, until=MenuState.TRAVELLING), ride.menu.chosen) == (
        MenuState.TRAVELLING,
        "bed",
    )


def test_where_the_chair_stands_has_no_stake_and_an_interrupted_journey_has_half():
    ride = Ride(tiles=["bed", "desk", "door", "sofa", "hall"])
    ride.choose()
    ride.run(5)
    ride.menu.on_rider_stop(ride.now)
    ride.menu.set_here(["bed"])
    ride.menu.open(ride.now)
    stakes = ride.menu._opening._stakes.totals[0]
    assert stakes / 5 == pytest.approx([0, 1 / 2, 1 / 6, 1 / 6, 1 / 6])
    ride.wanted = 0
    assert ride.run(310, until=MenuState.ANNOUNCED) is MenuState.FAILED


@pytest.mark.parametrize(
    ("actions", "state"), [([], MenuState.CLOSED), (["desk"], MenuState.CHOOSING)]
)
def test_a_disarmed_chair_opens_its_menu_only_for_actions_and_otherwise_says_why(actions, state):
    ride = Ride(auto_open=5.0, rest_tile="rest", actions=actions)
    ride.menu.obstacle = "The chair is not armed."
    assert (ride.run(8), ride.menu.reason) == (state, ride.menu.obstacle)
    ride.menu.obstacle = ""
    assert (ride.run(2), ride.menu.reason) == (MenuState.CHOOSING, "")
