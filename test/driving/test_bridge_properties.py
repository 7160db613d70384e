"""Any order of events, against a record of its own of what would allow motion."""

import math

from hypothesis import given, settings
from hypothesis import strategies as st

from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.driving.bridge import Bridge
from eeg_mi_ros.driving.settings import MODES, Settings
from support.driving import CLEAR, scan_of, sector, wall

SCANS = (
    CLEAR,
    None,
    scan_of(wall(0.7)),
    scan_of(wall(0.5, 80)),
    scan_of(sector(math.nan, -40, 40)),
)
TOLERANCE = 1e-9
# Most events are of a healthy system, or the chair would hardly ever move.
EVENTS = st.one_of(
    st.tuples(st.just("healthy"), st.integers(0, 4), st.sampled_from(SCANS), st.integers(1, 12)),
    st.tuples(st.just("intent"), st.integers(0, 6), st.sampled_from([0, 0.1, 0.3, 2, 60])),
    st.tuples(st.just("pause"), st.sampled_from([0.001, 0.06, 0.3, 0.5, 2, 11])),
    st.tuples(
        st.sampled_from(["arm", "arm", "arm_supervised", "reset", "disarm", "invalid", "goal"])
    ),
    st.tuples(st.sampled_from(["emergency_stop", "enable", "rider_stop"]), st.booleans()),
)
SETTINGS = st.builds(
    Settings,
    mode=st.sampled_from(MODES),
    require_scan=st.booleans(),
    steering_assist=st.booleans(),
    enable_switch=st.sampled_from(["none", "bool"]),
    max_linear_speed=st.floats(0, 1.5),
    max_reverse_speed=st.floats(0, 0.5),
    max_angular_speed=st.floats(0.05, 2),
)


class Witness:
    """Tells the bridge of each event, and checks the command that follows."""

    def __init__(self, chosen, offset):
        self.limits, self.bridge, self.offset = chosen, Bridge(chosen), offset
        self.now = self.last_time = 0.0
        self.last = STILL
        self.moves = 0
        self.armed = self.stopped = self.supervised = self.new_clock = False
        self.newest = self.fresh_until = self.scan_until = -math.inf
        self.enabled_until = self.beat_until = -math.inf
        self.least_delay = math.inf
        self.rider_stopped, self.last_intent = False, 0
        self.enable(False)

    def healthy(self, intent, scan, count):
        for _ in range(count):
            self.pause(0.1)
            if scan:
                self.bridge.on_scan(scan, self.now, self.now)
                self.scan_until = self.now + 0.5
            self.bridge.on_heartbeat(self.now)
            self.beat_until = self.now + 1.5
            self.enable(True)
            self.bridge.on_planned(Velocity(intent - 1.0, 3.0 - intent), self.now)
            self.intent(intent, 0)
            self.check()

    def intent(self, value, delay):
        stamp = self.now - delay + self.offset
        self.bridge.on_intent(value, stamp, self.now)
        if value > 4:
            self.fresh_until = -math.inf
            return
        timely = stamp > self.newest and delay < self.least_delay + 1.5
        if not timely and self.new_clock:
            self.newest, self.least_delay = stamp, delay
        elif stamp > self.newest:
            self.newest, self.least_delay = stamp, min(self.least_delay, delay)
        if timely:
            self.fresh_until = self.now + 0.5
        if value not in (0, self.last_intent) and self.limits.mode != "follow":
            self.rider_stopped = False
        self.last_intent = value if timely and not delay else None
        self.new_clock = False

    def invalid(self):
        self.bridge.on_invalid_intent("", -math.inf, self.now)
        self.fresh_until = -math.inf

    def pause(self, seconds):
        self.now += seconds

    def arm(self, supervised=False):
        was_disarmed = self.bridge.state.name == "DISARMED"
        assert self.bridge.arm(self.now, supervised=supervised) is not self.stopped
        if not self.stopped:
            self.new_clock |= was_disarmed
            self.rider_stopped &= not was_disarmed
            self.supervised = supervised or (self.supervised and not was_disarmed)
            self.armed = True
            if supervised:
                self.beat_until = self.now + 1.5

    def arm_supervised(self):
        self.arm(supervised=True)

    def disarm(self):
        self.bridge.disarm(self.now)
        self.armed = False

    def emergency_stop(self, pressed):
        self.bridge.on_emergency_stop(pressed, self.now)
        if pressed:
            self.stopped, self.armed = True, False

    def rider_stop(self, pressed):
        self.bridge.on_rider_stop(pressed, self.now)
        self.rider_stopped |= pressed

    def goal(self):
        self.bridge.on_goal(self.now)
        self.rider_stopped &= self.limits.mode != "follow"

    def reset(self):
        if self.bridge.reset(self.now):
            self.stopped = False

    def enable(self, on):
        self.bridge.on_enable(on, self.now)
        self.enabled_until = self.now + 0.5 if on else -math.inf

    def check(self):
        command, limits, now = self.bridge.command(self.now), self.limits, self.now
        assert self.bridge.reason
        assert command is not None or self.last == STILL, "it fell silent without a zero"
        linear, angular = command = command or STILL
        assert -limits.max_reverse_speed <= linear <= limits.max_linear_speed
        assert abs(angular) <= limits.max_angular_speed
        seconds = now - self.last_time + TOLERANCE
        for new, old, rate in (
            (linear, self.last.linear, limits.max_linear_acceleration),
            (angular, self.last.angular, limits.max_angular_acceleration),
        ):
            assert abs(new) - (abs(old) if new * old > 0 else 0) <= rate * seconds
        if command != STILL:
            self.moves += 1
            assert self.armed and not self.stopped and now < self.fresh_until
            assert not self.rider_stopped
            assert limits.enable_switch == "none" or now < self.enabled_until
            assert not self.supervised or now < self.beat_until
            assert not (linear and limits.require_scan) or now < self.scan_until
        self.last, self.last_time = command, now


def test_never_above_the_limits_and_never_moving_unless_armed_with_a_fresh_valid_intent():
    moved = []

    @settings(max_examples=400)
    @given(SETTINGS, st.sampled_from([0.0, -50.0, 1e6]), st.lists(EVENTS, min_size=10, max_size=60))
    def play(chosen, offset, events):
        witness = Witness(chosen, offset)
        for name, *arguments in events:
            getattr(witness, name)(*arguments)
            witness.check()
        moved.append(witness.moves > 0)

    play()
    assert sum(moved) > len(moved) / 5, "too few sequences moved the chair to prove anything"
