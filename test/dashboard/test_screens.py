"""What the driving view does as the rider's and the attendant's pages come, stall and go."""

import pytest

from eeg_mi_ros.choosing.view import MenuState, MenuStatus, MenuView
from eeg_mi_ros.dashboard.driving_view import DrivingView
from eeg_mi_ros.dashboard.messages import Command
from eeg_mi_ros.driving.status import State, Status
from eeg_mi_ros.safety.causes import Cause
from eeg_mi_ros.safety.permit import Phase


class Desk(list):
    """The view, and a list of what it has asked of the bridge and the chooser."""

    def __init__(self, chosen):
        self.view = DrivingView(self, lambda now: None, chooser=self)
        self.view.add_menu_status(MenuStatus(actions=["bell"]))
        self.view.add_menu(MenuView(state=MenuState.ANNOUNCED, places=[chosen], chosen=chosen), 0)
        self.status(Phase.STOPPED)
        self.send("rider", "be_rider", "switch")
        self.clear()

    def __bool__(self):
        return True

    def __getattr__(self, name):
        return lambda *_: self.append(name)

    def status(self, phase, cause=Cause.NONE, fault=Cause.NONE):
        self.view.add_status(Status(mode="follow", phase=phase, cause=cause, fault=fault), 0.0)

    def send(self, page, *names, now=0.0, delay=0.0):
        for name in names:
            self.view.handle(page, Command(name, {}, delay), now)
        self.view.tick(now)


@pytest.mark.parametrize(("chosen", "asked"), [("bed", ["cancel"]), ("bell", [])])
def test_a_press_that_was_held_up_takes_back_a_journey_but_not_a_call(chosen, asked):
    desk = Desk(chosen)
    desk.send("rider", "switch", delay=1.1)
    assert desk == asked


def test_the_riders_screen_can_neither_arm_nor_answer():
    desk = Desk("bell")
    desk.view.alarms.on_call()
    desk.send("rider", "arm", "reset", "answer", "can_sound")
    desk.send("attendant", "alive")
    frame = desk.view.frame("rider", 0.0)
    assert (desk, frame["help"], frame["attended"]) == ([], "calling", False)
    desk.send("attendant", "can_sound")
    assert desk.view.frame("rider", 0.0)["attended"]


def test_no_journey_begins_while_the_switch_cannot_reach_its_page():
    desk = Desk("bed")
    desk.send("rider", "alive", "unfocused", now=1.0)
    desk.send("attendant", "alive", now=3.0)  # The rider's page has fallen silent too.
    assert desk == ["end_journey"] * 2
    desk.send("reconnected", "be_rider", now=4.0)
    assert desk == ["end_journey"] * 2


def test_a_fault_on_the_way_rings_once_it_disarms_and_one_at_rest_does_not():
    for phase, rings in ((Phase.UNDER_WAY, True), (Phase.STANDING, False)):
        desk = Desk("bed")
        desk.status(phase)
        desk.status(Phase.STANDING, Cause.LIDAR_FAULT, Cause.LIDAR_FAULT)
        assert not desk.view.alarms.sounding
        desk.status(Phase.DISARMED, Cause.LIDAR_FAULT)
        assert bool(desk.view.alarms.sounding) is rings


def test_an_answer_silences_only_what_the_attendant_has_seen():
    alarms = Desk("bed").view.alarms
    alarms.on_stranded("the way was blocked")
    alarms.on_call()
    alarms.answer(1, 0.0)
    assert alarms.help_state(0.0) == "calling"
    alarms.answer(2, 0.0)
    assert (alarms.sounding, alarms.help_state(0.0)) == ([], "answered")


def test_why_a_journey_failed_is_not_shown_once_the_chair_has_been_armed():
    view, reason = Desk("bed").view, "The chair is not armed."
    view.add_state(State.DISARMED, "", 1.0)
    view.add_menu(MenuView(state=MenuState.FAILED, places=["bed"], chosen="bed", reason=reason), 2)
    assert view.frame("rider", 2.0)["menu"]["reason"] == reason
    view.add_state(State.ARMED, "", 3.0)
    assert view.frame("rider", 3.0)["menu"]["reason"] == ""
