import math

import pytest

from eeg_mi_ros.core.settings import SettingError
from eeg_mi_ros.core.velocity import STILL
from eeg_mi_ros.driving.bridge import ZERO_SECONDS
from eeg_mi_ros.driving.intents import DrivingError, Intent
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.driving.status import State
from support.driving import CLEAR, TICK, Rig

LEFT, RIGHT, WAIT = Intent.LEFT, Intent.RIGHT, Intent.WAIT


def turning(**options):
    rig = Rig(**options)
    assert rig.settle(LEFT) == (0, 0.4)
    return rig


def test_bridge_starts_disarmed_and_silent():
    rig = Rig(armed=False)
    assert set(rig.run(1, LEFT)) == {None}
    assert rig.bridge.state is State.DISARMED
    assert "teleop/arm" in rig.bridge.reason


def test_first_intent_moves_the_chair_at_once_and_gently():
    assert Rig().run(TICK, LEFT) == [(0, 0.05)]


def test_chair_stops_exactly_at_the_timeout_and_is_held_still_until_disarmed():
    rig = turning()
    assert rig.run(8) == [(0, 0.4)] * 7 + [STILL] * 121
    assert (rig.bridge.state, rig.bridge.reason) == (State.HOLDING, "intents have stopped")
    assert rig.bridge.next_command(rig.now) == pytest.approx(rig.now + 0.05)
    rig.bridge.disarm(rig.now)
    zeros = round(ZERO_SECONDS / TICK) - 1
    assert rig.run(1) == [STILL] * zeros + [None] * (16 - zeros)


def test_caller_is_woken_for_the_timeout_and_left_asleep_when_disarmed():
    rig = turning()
    assert rig.bridge.next_command(rig.now) == pytest.approx(rig.now + 0.05)
    assert rig.bridge.next_command(rig.now + 0.49) == rig.now + 0.5
    rig.run(12)
    assert rig.bridge.next_command(rig.now) == math.inf


def test_invalid_intent_skips_the_ramp_even_if_it_is_late():
    rig = turning()
    rig.bridge.on_invalid_intent("no contact at O1", rig.now - 60, rig.now)
    assert rig.bridge.command(rig.now) == STILL
    assert rig.bridge.reason == "invalid intent: no contact at O1"


def test_unknown_intent_value_stops_the_chair():
    assert turning().run(TICK, 9) == [STILL]


def test_valid_intent_from_before_an_invalid_one_does_not_restart_the_chair():
    rig = turning()
    rig.bridge.on_invalid_intent("gap", rig.now + 0.2, rig.now + 0.2)
    rig.bridge.on_intent(LEFT, rig.now + 0.1, rig.now + 0.21)
    assert rig.bridge.command(rig.now + 0.21) == STILL


def test_invalid_intent_from_another_clock_does_not_shut_later_ones_out():
    rig = turning()
    rig.bridge.on_invalid_intent("no features", rig.now + 3600, rig.now)
    assert rig.settle(LEFT) == (0, 0.4)


def test_chair_comes_back_from_a_short_fault_on_the_ramp():
    rig = turning()
    rig.run(3)
    assert rig.run(2 * TICK, LEFT) == [(0, 0.05), (0, pytest.approx(0.05 + TICK))]


def test_long_fault_disarms_until_armed_again():
    rig = turning()
    rig.run(10.4)
    assert rig.bridge.state is State.HOLDING
    rig.run(0.2 + ZERO_SECONDS)
    assert set(rig.run(1, LEFT)) == {None}
    assert rig.bridge.reason == "disarmed by a long fault: intents have stopped"
    rig.bridge.arm(rig.now)
    assert rig.settle(LEFT) == (0, 0.4)


def test_bridge_that_was_frozen_counts_the_time_that_it_missed():
    rig = turning()
    rig.now += 60
    assert rig.run(TICK, LEFT) == [STILL]
    assert rig.bridge.state is State.DISARMED


@pytest.mark.parametrize("offset", [-1e9, -3.0, 3600.0, 1.8e9])
def test_any_constant_clock_offset_is_fine(offset):
    assert turning(offset=offset).bridge.inputs.ignored_intents == 0


def test_replay_faster_than_real_time_drives():
    rig = Rig()
    commands = rig.run(2, each=lambda now: rig.bridge.on_intent(LEFT, 10 * now, now))
    assert commands[-1] == (0, 0.4)


def test_slow_drift_of_the_senders_clock_is_no_delay():
    rig = Rig()
    rig.run(1200, each=lambda now: rig.bridge.on_intent(WAIT, 0.999 * now, now))
    assert (rig.bridge.state, rig.bridge.inputs.ignored_intents) == (State.ARMED, 0)


@pytest.mark.parametrize(
    ("stamp", "word"),
    [
        (lambda last, now: last, "repeated"),
        (lambda last, now: now - 60, "out of order"),
        (lambda last, now: now - 0.8, "delayed"),
        (lambda last, now: math.nan, "stamped in the future"),
    ],
)
def test_untimely_intents_never_move_the_chair(stamp, word):
    rig = turning()
    last = rig.now
    rig.run(1)
    commands = rig.run(2, each=lambda now: rig.bridge.on_intent(RIGHT, stamp(last, now), now))
    assert set(commands) == {STILL}
    assert rig.bridge.reason == f"intents are {word}"


def test_clock_that_steps_back_is_accepted_only_by_arming_anew():
    rig = turning()
    rig.offset = -3600
    assert rig.settle(LEFT) == STILL
    rig.bridge.disarm(rig.now)
    rig.bridge.arm(rig.now)
    assert rig.settle(LEFT) == (0, 0.4)


def test_backlog_that_arrives_just_after_arming_moves_nothing():
    rig = turning()
    last = rig.now
    rig.run(20)
    rig.bridge.arm(rig.now)
    for index in range(1, 10):
        rig.bridge.on_intent(LEFT, last + index / 8, rig.now + index / 1000)
        assert rig.bridge.command(rig.now + index / 1000) == STILL


@pytest.mark.parametrize("age", [2.0, -2.0])
def test_with_a_known_age_even_the_first_intent_can_be_refused(age):
    rig = Rig()
    commands = rig.run(2, each=lambda now: rig.bridge.on_intent(LEFT, now - age, now, age=age))
    assert set(commands) == {STILL}


def test_emergency_stop_latches_until_reset_and_leaves_the_bridge_disarmed():
    rig = turning()
    bridge = rig.bridge
    bridge.on_emergency_stop(True, rig.now)
    assert bridge.command(rig.now) == STILL
    assert not bridge.reset(rig.now + 0.01)
    bridge.on_emergency_stop(False, rig.now)
    bridge.disarm(rig.now)
    assert not bridge.arm(rig.now)
    assert set(rig.run(2, LEFT)) == {STILL, None}
    assert bridge.state is State.STOPPED
    assert bridge.reset(rig.now)
    assert rig.settle(LEFT) is None
    assert bridge.arm(rig.now)
    assert rig.settle(LEFT) == (0, 0.4)


def test_reset_without_a_stop_changes_nothing():
    rig = turning()
    assert rig.bridge.reset(rig.now)
    assert rig.run(TICK, LEFT) == [(0, 0.4)]


def test_supervised_arming_ends_with_the_heartbeat():
    rig = Rig(armed=False)
    rig.bridge.arm(rig.now, supervised=True)
    assert rig.run(5, LEFT, each=rig.bridge.on_heartbeat)[-1] == (0, 0.4)
    rig.bridge.arm(rig.now)  # Arming again must not shake the supervision off.
    assert rig.run(1.5, LEFT)[-2:] == [(0, 0.4), STILL]
    rig.run(1, LEFT, each=rig.bridge.on_heartbeat)
    assert rig.bridge.state is State.DISARMED
    rig.bridge.arm(rig.now)
    assert rig.run(5, LEFT)[-1] == (0, 0.4)


def test_cruise_holds_without_a_scan_unless_told_otherwise():
    rig = Rig(mode="cruise")
    assert set(rig.run(2, WAIT)) == {STILL}
    assert "require_scan" in rig.bridge.reason
    assert Rig(mode="cruise", require_scan=False).settle() == (0.4, 0)


@pytest.mark.parametrize("mode", ["turn", "cruise"])
def test_losing_the_lidar_stops_the_chair(mode):
    rig = Rig(mode=mode, scan=CLEAR)
    assert rig.settle(LEFT).angular > 0
    rig.scan = None
    assert rig.run(0.5, LEFT)[-1] == STILL
    assert rig.bridge.reason == "scans have stopped"
    rig.bridge.disarm(rig.now)
    rig.bridge.arm(rig.now)
    assert set(rig.run(2, RIGHT)) == {STILL}


def test_frozen_scan_counts_as_none():
    rig = Rig(mode="cruise")
    assert rig.run(2, WAIT, each=lambda now: rig.bridge.on_scan(CLEAR, 7.0, now))[-1] == STILL
    assert rig.bridge.reason == "scans are repeated"


@pytest.mark.parametrize("setting", [{"mode": "fly"}, {"max_linear_speed": math.nan}])
def test_impossible_setting_is_refused_by_name(setting):
    with pytest.raises(SettingError, match=next(iter(setting))):
        Settings(**setting)


def test_speed_that_was_changed_while_disarmed_is_driven():
    rig = Rig(armed=False, scan=CLEAR)
    rig.bridge.change(mode="cruise", max_linear_speed=0.2)
    with pytest.raises(DrivingError, match="fixed"):
        rig.bridge.change(footprint_width=0.1)
    rig.bridge.arm(rig.now)
    assert rig.settle(WAIT) == (0.2, 0)
