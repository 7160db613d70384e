import pytest

from eeg_mi_ros.core.velocity import STILL
from eeg_mi_ros.driving.intents import Intent
from support.driving import CLEAR, TICK, Rig

WAIT, LEFT, RIGHT, FORWARD, BACKWARD = Intent


@pytest.mark.parametrize(
    ("mode", "expected"),
    [
        ("turn", [(0, 0), (0, 0.4), (0, -0.4), (0.4, 0), (-0.15, 0)]),
        ("cruise", [(0.4, 0), (0.16, 0.4), (0.16, -0.4), (0.4, 0), (-0.15, 0)]),
        ("stop_and_go", [(0, 0), (0, 0.4), (0, -0.4), (0.4, 0), (-0.15, 0)]),
    ],
)
@pytest.mark.parametrize("assist", [True, False])
def test_motion_of_each_intent_in_the_open(mode, expected, assist):
    for intent, velocity in zip(Intent, expected, strict=True):
        rig = Rig(mode=mode, scan=CLEAR, steering_assist=assist)
        assert rig.settle(intent) == pytest.approx(velocity)


@pytest.mark.parametrize("intent", [FORWARD, BACKWARD])
def test_mode_turn_never_travels_without_a_scan(intent):
    rig = Rig()
    assert set(rig.run(2, intent)) == {STILL}
    assert "without a fresh scan" in rig.bridge.reason


def started(**settings):
    rig = Rig(mode="stop_and_go", scan=CLEAR, **settings)
    for part in (LEFT, WAIT, RIGHT, WAIT, LEFT, WAIT):
        rig.run(1, part)
    assert rig.settle(RIGHT) == (0.4, 0)
    return rig


def test_gesture_starts_the_chair_which_then_steers():
    rig = started()
    assert rig.settle(WAIT) == (0.4, 0)
    linear, angular = rig.settle(RIGHT)
    assert linear > 0 > angular


def test_ended_journey_needs_the_whole_gesture_again():
    rig = started(unattended_time=3)
    assert rig.run(5, WAIT)[-1] == STILL
    assert rig.settle(LEFT) == (0, 0.4)
    assert rig.settle(WAIT) == STILL


@pytest.mark.parametrize("gesture", [(LEFT, RIGHT), (RIGHT, LEFT)])
def test_change_of_side_either_way_stops(gesture):
    rig = started()
    rig.run(1, WAIT)
    rig.run(1, gesture[0])
    assert rig.settle(gesture[1]) == STILL
    assert rig.settle(WAIT) == STILL


@pytest.mark.parametrize("turns", ["LR", "RL", "L.R...", "LRL", "RLRL", "LRL....R", "LRLLLLLR"])
def test_turns_and_their_corrections_do_not_start_the_chair(turns):
    rig = Rig(mode="stop_and_go", scan=CLEAR)
    seconds = [{"L": LEFT, "R": RIGHT, ".": WAIT}[letter] for letter in turns + ".."]
    assert {command.linear for intent in seconds for command in rig.run(1, intent)} == {0}


def test_rider_who_overshoots_a_heading_again_and_again_does_not_start_the_chair():
    rig = Rig(mode="stop_and_go", scan=CLEAR)
    wishes, heading = [WAIT] * 24, 0.0  # Each takes 1.5 s to arrive.
    for _ in range(1600):
        wishes.append(LEFT if heading < 0.9 else RIGHT if heading > 1.1 else WAIT)
        (command,) = rig.run(TICK, wishes.pop(0))
        heading += command.angular * TICK
        assert command.linear == 0


def test_short_start_gesture_can_be_chosen():
    rig = Rig(mode="stop_and_go", scan=CLEAR, start_gesture="LR")
    rig.run(1, LEFT)
    assert rig.settle(RIGHT) == (0.4, 0)


def test_fault_takes_the_start_back():
    rig = started()
    rig.run(1)
    assert rig.settle(WAIT) == STILL
    assert "left, then right" in rig.bridge.reason
