import pytest

from eeg_mi_ros.dashboard.messages import Command
from eeg_mi_ros.dashboard.supervision import Supervision
from eeg_mi_ros.driving.status import State


class NotingControls(list):
    def __getattr__(self, name):
        return lambda *_: self.append(name)


@pytest.fixture
def calls():
    return NotingControls()


@pytest.fixture
def armed(calls):
    supervision = Supervision(calls)
    press(supervision, "ours", "arm")
    assert calls.pop() == "arm"
    return supervision


def press(supervision, page, name, delay=0.1, now=0.0):
    supervision.handle(page, Command(name, {}, delay), now)


def test_only_timely_answers_of_the_page_that_armed_are_heartbeats(armed, calls):
    press(armed, "other", "alive")
    press(armed, "ours", "alive", delay=1.1)
    assert calls == []
    press(armed, "ours", "alive")
    assert calls == ["heartbeat"]


def test_only_the_page_that_armed_disarms_by_leaving(armed, calls):
    armed.leave("other", 1.0)
    assert calls == []
    armed.leave("ours", 1.0)
    assert calls == ["disarm"]
    assert "closed or hidden" in armed.notice(2.0)
    assert armed.notice(60.0) == ""


def test_any_page_stops_however_late_and_the_heartbeat_ends(armed, calls):
    press(armed, "other", "stop", delay=float("inf"))
    press(armed, "ours", "alive")
    assert calls == ["stop", "disarm"]


@pytest.mark.parametrize("name", ["arm", "reset"])
def test_a_press_that_was_held_up_starts_nothing(calls, name):
    supervision = Supervision(calls)
    press(supervision, "ours", name, delay=1.1)
    assert calls == []
    assert "Press again" in supervision.notice(0.0)


def test_an_old_report_of_disarmed_does_not_end_the_supervision(armed, calls):
    armed.on_state(State.DISARMED, 0.1)
    press(armed, "ours", "alive")
    assert calls == ["heartbeat"]


def test_a_page_does_not_vouch_for_whoever_arms_after_it(armed, calls):
    for now, state in enumerate((State.ARMED, State.DISARMED, State.ARMED)):
        armed.on_state(state, now / 10)
    press(armed, "ours", "alive")
    armed.leave("ours", 1.0)
    assert calls == []
