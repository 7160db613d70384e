import pytest

from eeg_mi_ros.core.velocity import STILL
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.driving.status import State
from support.driving import Rig


def cruise(**settings):
    return Rig(mode="cruise", require_scan=False, enable_switch="bool", **settings)


def hold(rig, on, seconds, age=None):
    return rig.run(seconds, Intent.WAIT, each=lambda now: rig.bridge.on_enable(on, now, age=age))


def test_switch_starts_and_halts_a_cruise_and_fails_closed():
    rig = cruise()
    assert set(rig.run(1, Intent.WAIT)) == {STILL}
    for seconds_off in (1, 30):
        assert set(hold(rig, False, seconds_off)) == {STILL}
        assert hold(rig, True, 2)[-1] == (0.4, 0)
    assert rig.run(0.5, Intent.WAIT)[-1] == STILL
    assert rig.bridge.reason == "the enable switch has gone silent"


@pytest.mark.parametrize("strict", [True, False])
def test_switch_that_is_stuck_or_stale_or_long_off_counts_only_on_request(strict):
    stuck, stale, forgotten = (cruise(strict_enable=strict) for _ in range(3))
    hold(stale, False, 1)
    hold(forgotten, False, 61)
    commands = hold(stuck, True, 2), hold(stale, True, 2, age=30), hold(forgotten, True, 2)
    assert [any(map(any, filter(None, run))) for run in commands] == [not strict] * 3
    assert (forgotten.bridge.state is State.DISARMED) is strict


def test_switch_that_comes_back_pressed_after_a_long_silence_must_be_released():
    rig = cruise()
    hold(rig, False, 1)
    hold(rig, True, 1)
    rig.run(8, Intent.WAIT)
    assert set(hold(rig, True, 2)) == {STILL}
    assert "release it" in rig.bridge.reason


def test_attendants_switch_does_not_overrule_the_riders_stop():
    rig = cruise()
    hold(rig, False, 1)
    hold(rig, True, 1)
    rig.bridge.on_rider_stop(True, rig.now)
    assert set(hold(rig, False, 6) + hold(rig, True, 2)) == {STILL}
