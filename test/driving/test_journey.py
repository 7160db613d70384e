"""The chair moves only while it is wanted."""

import math
from functools import partial

import pytest

from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.driving.status import State
from support import driving
from support.driving import CLEAR, TICK, scan_of, wall

WAIT, LEFT, RIGHT, FORWARD, BACKWARD = Intent
BLOCKED = scan_of(wall(0.54))
# These rides are long, and most of their cost is in the scans.
Rig = partial(driving.Rig, scan_period=0.25)


def cruising(**settings):
    rig = Rig(mode="cruise", scan=CLEAR, **settings)
    assert rig.settle(WAIT) == (0.4, 0)
    return rig


def plan(rig, seconds, velocity=(0.3, 0.1), intent=WAIT):
    return rig.run(
        seconds, intent, each=lambda now: rig.bridge.on_planned(Velocity(*velocity), now)
    )


def following(**settings):
    rig = Rig(mode="follow", scan=CLEAR, **settings)
    assert plan(rig, 2)[-1] == (0.3, 0.1)
    return rig


@pytest.mark.parametrize("mode", ["turn", "stop_and_go"])
@pytest.mark.parametrize("held", [LEFT, FORWARD])
def test_riders_stop_halts_at_once_and_only_a_new_command_moves_again(mode, held):
    rig = Rig(mode=mode, scan=CLEAR)
    assert rig.settle(held) != STILL
    rig.bridge.on_rider_stop(True, rig.now)
    rig.bridge.on_rider_stop(False, rig.now)
    assert set(rig.run(5, held) + rig.run(60, WAIT)) == {STILL}
    assert rig.bridge.state is State.ARMED
    assert rig.settle(held) != STILL


def gesture(rig, parts=(LEFT, RIGHT, LEFT, RIGHT)):
    return [command for part in parts for command in rig.run(1, part)]


@pytest.mark.parametrize("stop", ["rider", "program"])
@pytest.mark.parametrize("restart", ["gesture", "arming"])
def test_only_the_gesture_or_arming_undoes_a_stop_of_a_cruise(stop, restart):
    rig = cruising()
    rig.run(1, LEFT)
    if stop == "rider":
        rig.bridge.on_rider_stop(True, rig.now)
    else:
        rig.bridge.end_journey("", rig.now)
    # The command from before the stop is no part of a gesture.
    commands = gesture(rig) + rig.run(4, WAIT)
    for false in (LEFT, FORWARD, RIGHT, BACKWARD):
        commands += rig.run(2, false) + rig.run(4, WAIT)
    assert rig.bridge.arm(rig.now) and set(commands + rig.run(1, WAIT)) == {STILL}
    if restart == "gesture":
        assert set(gesture(rig, (LEFT, RIGHT, LEFT))) == {STILL}
        assert rig.settle(RIGHT) == (0.4, 0)
    else:
        rig.bridge.disarm(rig.now)
        rig.bridge.arm(rig.now)
        assert rig.settle(WAIT) == (0.4, 0)


@pytest.mark.parametrize("mode", ["cruise", "stop_and_go"])
@pytest.mark.parametrize("restart_gesture", [True, False])
def test_one_forward_after_a_stop_sets_the_chair_going_only_on_request(mode, restart_gesture):
    rig = Rig(mode=mode, scan=CLEAR, restart_gesture=restart_gesture)
    rig.settle(WAIT)
    rig.bridge.on_rider_stop(True, rig.now)
    rig.run(1, WAIT)
    rig.run(1, FORWARD)
    assert (rig.settle(WAIT) == STILL) is restart_gesture


def test_no_command_counts_while_the_stop_is_held_or_was_begun_under_it():
    rig = cruising()
    pressed = rig.run(2, LEFT, each=lambda now: rig.bridge.on_rider_stop(True, now))
    assert set(pressed + rig.run(2, LEFT)) == {STILL}
    assert (
        rig.bridge.reason == "stopped by the rider: left, then right, then left, then right starts"
    )


@pytest.mark.parametrize(
    ("seconds", "settings", "resumes"),
    [(3, {}, True), (9, {}, False), (9, {"resume_within": math.inf}, True)],
)
@pytest.mark.parametrize("fault", ["eeg", "lidar", "obstacle"])
def test_cruise_resumes_by_itself_only_after_a_brief_fault_or_halt(
    fault, seconds, settings, resumes
):
    rig = cruising(**settings)
    rig.scan = {"eeg": CLEAR, "lidar": None, "obstacle": BLOCKED}[fault]
    assert rig.run(seconds, None if fault == "eeg" else WAIT)[-1] == STILL
    rig.scan = CLEAR
    assert (set(rig.run(8, WAIT)) != {STILL}) is resumes
    rig.run(1, LEFT)
    assert rig.run(8, WAIT)[-1].linear > 0


def test_arming_waits_for_the_first_window_of_eeg():
    rig = Rig(mode="cruise", scan=CLEAR)
    rig.run(6)
    assert rig.settle(WAIT) == (0.4, 0)


@pytest.mark.parametrize(("mode", "stuck"), [("cruise", WAIT), ("cruise", LEFT), ("turn", LEFT)])
def test_motion_ends_with_no_sign_of_the_rider(mode, stuck):
    rig = Rig(mode=mode, scan=CLEAR)
    assert rig.run(29, stuck)[-1] != STILL
    assert set(rig.run(60, stuck)[round(2 / TICK) :]) == {STILL}
    assert rig.bridge.reason.startswith("no sign of the rider")
    assert Rig(mode=mode, scan=CLEAR, unattended_time=math.inf).run(40, stuck)[-1] != STILL


def interrupt(rig, command):
    """Play what a decoder gives through an artefact, while the EEG says `command` throughout."""
    rig.bridge.on_invalid_intent("an artefact", rig.now, rig.now)
    return rig.run(3) + rig.run(0.5, WAIT) + rig.run(5, command)


def test_a_command_that_outlasts_a_clench_is_not_new():
    rig = Rig(scan=CLEAR)
    rig.settle(LEFT)
    rig.bridge.on_rider_stop(True, rig.now)
    assert set(interrupt(rig, LEFT)) == {STILL}
    assert interrupt(rig, RIGHT)[-1] == (0, -0.4)


def test_artefacts_are_no_sign_of_the_rider():
    rig = Rig(scan=CLEAR)
    rig.settle(LEFT)
    assert [interrupt(rig, LEFT)[-1] for _ in range(4)] == [(0, 0.4)] * 3 + [STILL]


def test_commands_keep_a_cruise_going():
    rig = cruising()
    for _ in range(3):
        assert rig.run(25, WAIT)[-1].linear > 0
        rig.run(0.5, LEFT)


@pytest.mark.parametrize(
    ("planned", "sent"),
    [
        ((2, 1), (0.4, 0.2)),
        ((0.2, -1.6), (0.05, -0.4)),
        ((-1, 0), (-0.15, 0)),
        ((math.nan, 0), STILL),
    ],
)
def test_planner_is_held_to_the_limits_on_its_own_arc_whatever_the_rider_imagines(planned, sent):
    assert plan(following(), 3, planned, LEFT)[-1] == pytest.approx(sent)


def test_planner_moves_nothing_in_other_modes_or_while_disarmed():
    assert set(plan(Rig(scan=CLEAR), 2)) == {STILL}
    rig = Rig(mode="follow", scan=CLEAR, armed=False)
    rig.bridge.on_goal(rig.now)
    assert set(plan(rig, 2)) == {None}
    assert not rig.bridge.permit.granted


def test_silent_planner_stops_the_chair_at_the_timeout():
    rig = following()
    assert rig.run(1, WAIT) == [(0.3, 0.1)] * 7 + [STILL] * 9
    assert plan(rig, 2)[-1] == (0.3, 0.1)


@pytest.mark.parametrize("cause", ["rider", "fault", "blocked", "planner"])
def test_ended_journey_needs_a_new_goal_whatever_the_planner_and_the_intents_say(cause):
    rig = following()
    if cause == "rider":
        rig.bridge.on_rider_stop(True, rig.now)
    elif cause == "planner":
        rig.run(5, WAIT)
    elif cause == "fault":
        plan(rig, 9, intent=None)
    else:
        rig.scan = BLOCKED
        plan(rig, 11)
        rig.scan = CLEAR
    assert set(plan(rig, 3) + plan(rig, 3, intent=FORWARD)) == {STILL}
    assert cause in rig.bridge.reason
    rig.bridge.on_goal(rig.now)
    assert plan(rig, 60)[-1] == (0.3, 0.1)
