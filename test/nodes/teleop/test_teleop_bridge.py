import math
import signal
import time
from itertools import count

import pytest

from support.cli import eeg_mi
from support.ros import wait_until

# isort: split
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import Joy, LaserScan
from std_msgs.msg import Bool, Empty, String
from std_srvs.srv import SetBool, Trigger

from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.driving.status import State
from eeg_mi_ros.msg import MotorIntent, TeleopState
from eeg_mi_ros.nodes.sim.simulated_chair import SimulatedChair, odometry_pose
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.stamps import to_seconds, to_stamp
from eeg_mi_ros.nodes.teleop.teleop_bridge import TeleopBridge

pytestmark = pytest.mark.usefixtures("no_stalls")
PATIENT = {"disarm_after": 120.0, "resume_within": 100.0}


class User:
    """Sends `intent` twenty times a second, or nothing while it is None."""

    def __init__(self, bench, intent=MotorIntent.LEFT, command_type=Twist):
        self.bench, self.intent, self.valid, self.offset = bench, intent, True, 0.0
        self.commands = bench.listen(command_type, "cmd_vel")
        self.states = bench.listen(TeleopState, "teleop/state", qos.LATCHED)
        self._intents = bench.publisher(MotorIntent, "motor_intent")
        bench.probe.steady_timer(0.05, self._send)

    def now(self):
        return self.bench.probe.get_clock().now().nanoseconds / 1e9

    def _send(self):
        if (intent := self.intent) is not None:
            message = MotorIntent(intent=intent, valid=self.valid, reason="a test")
            message.header.stamp = to_stamp(self.now() + self.offset)
            self._intents.publish(message)

    def arm(self, service="teleop/arm"):
        return self.bench.call(SetBool, service, data=True).success

    def repeat(self, message, topic):
        publisher = self.bench.publisher(type(message), topic)
        return self.bench.probe.steady_timer(0.05, lambda: publisher.publish(message))

    def wait_for_turn(self, rate):
        def turning():
            latest = self.commands[-1] if self.commands else None
            return latest and getattr(latest, "twist", latest).angular.z == rate

        wait_until(turning, f"a turn at {rate}")

    def wait_for_state(self, state, words=""):
        def reached():
            return (
                self.states and self.states[-1].state == state and words in self.states[-1].reason
            )

        wait_until(reached, f"{state.name} with {words!r}")


def start(bench, **parameters):
    bench.add(TeleopBridge, **PATIENT | parameters)
    return User(bench, command_type=TwistStamped if parameters.get("stamped") else Twist)


def test_states_have_the_values_of_the_message():
    assert all(getattr(TeleopState, state.name) == state for state in State)


def test_bridge_turns_once_armed_and_sends_zeros_until_disarmed(bench):
    user = start(bench)
    user.wait_for_state(State.DISARMED, "teleop/arm")
    time.sleep(0.3)
    assert not user.commands
    assert user.arm()
    user.wait_for_turn(0.4)
    user.intent = MotorIntent.RIGHT
    user.wait_for_turn(-0.4)
    user.intent = None
    user.wait_for_state(State.HOLDING, "intents have stopped")
    user.wait_for_turn(0)
    bench.call(SetBool, "teleop/arm", data=False)
    wait_until(lambda: time.monotonic() - user.commands.times[-1] > 0.4, "silence")


def test_invalid_intent_stops_with_its_reason(bench):
    user = start(bench, intent_timeout=5.0)
    user.arm()
    user.wait_for_turn(0.4)
    seen = len(user.commands)
    user.valid = False
    user.wait_for_state(State.HOLDING, "invalid intent: a test")
    user.wait_for_turn(0)
    assert {command.angular.z for command in user.commands[seen:]} <= {0.4, 0}


def test_stamped_commands_carry_the_time_of_sending_and_not_of_the_eeg(bench):
    bench.add(TeleopBridge, stamped=True)
    user = User(bench, None, TwistStamped)
    user.offset, user.intent = -86400.0, MotorIntent.LEFT
    user.arm()
    user.wait_for_turn(0.4)
    header = user.commands[-1].header
    assert header.frame_id == "base_link"
    assert to_seconds(header.stamp) == pytest.approx(user.now(), abs=10)


def test_synchronized_clocks_refuse_a_delay_that_was_always_there(bench):
    bench.add(TeleopBridge, synchronized_clocks=True)
    user = User(bench, None)
    user.offset, user.intent = -3.0, MotorIntent.LEFT
    user.arm()
    user.wait_for_state(State.HOLDING, "delayed")
    assert not any(command.angular.z for command in user.commands)


def test_paused_simulated_time_does_not_pause_the_watchdog(bench):
    user = start(bench, use_sim_time=True)
    user.arm()
    user.wait_for_turn(0.4)
    user.intent = None
    user.wait_for_turn(0)


def test_timers_can_follow_a_slow_simulation_and_its_reset_disarms(bench):
    settings = {"unattended_time": 1.0, "max_angular_acceleration": 10.0}
    user = start(bench, use_sim_time=True, timers_follow_clock=True, **settings)
    warnings = bench.listen(String, "teleop/warnings", qos.LATCHED)
    clock, times = bench.publisher(Clock, "/clock"), [count(0.5, 0.004)]
    bench.probe.steady_timer(0.05, lambda: clock.publish(Clock(clock=to_stamp(next(times[0])))))
    wait_until(lambda: user.states and to_seconds(user.states[-1].header.stamp), "the clock")
    user.arm()
    user.wait_for_turn(0.4)
    wait_until(lambda: warnings and "half of real time" in warnings[-1].data, "the warning")
    assert not any("no sign of the rider" in state.reason for state in user.states)
    times[0] = count(0.0, 0.004)
    user.wait_for_state(State.DISARMED, "the simulation was reset: arm again")


@pytest.mark.parametrize(
    "profile", [qos.RECENT, qos_profile_sensor_data], ids=["reliable", "lossy"]
)
def test_emergency_stop_from_any_publisher_latches_until_reset(bench, profile):
    user = start(bench)
    stop = bench.publisher(Bool, "emergency_stop", profile)
    user.arm()
    user.wait_for_turn(0.4)
    stop.publish(Bool(data=True))
    user.wait_for_state(State.STOPPED)
    user.wait_for_turn(0)
    stop.publish(Bool(data=False))
    assert not user.arm()
    wait_until(lambda: bench.call(Trigger, "teleop/reset").success, "the reset")
    user.wait_for_state(State.DISARMED)
    assert user.arm()
    user.wait_for_turn(0.4)


def test_latched_stop_from_before_the_start_is_obeyed(bench):
    bench.probe.create_publisher(Bool, "emergency_stop", qos.LATCHED).publish(Bool(data=True))
    start(bench).wait_for_state(State.STOPPED)


@pytest.mark.parametrize(
    ("switch", "topic", "on", "off"),
    [
        ("bool", "teleop/enable", Bool(data=True), Bool(data=False)),
        ("joy", "joy", Joy(buttons=[0, 0, 1]), Joy(buttons=[1, 1])),
    ],
)
def test_enable_switch_must_be_held(bench, switch, topic, on, off):
    user = start(bench, enable_switch=switch, enable_button=2)
    user.arm()
    user.wait_for_state(State.HOLDING, "no word from the enable switch")
    holding = user.repeat(on, topic)
    user.wait_for_state(State.HOLDING, "may be stuck")
    holding.cancel()
    released = user.repeat(off, topic)
    user.wait_for_state(State.HOLDING, "switch is off")
    released.cancel()
    holding.reset()
    user.wait_for_turn(0.4)
    if switch == "joy":
        on.header.stamp = to_stamp(time.time() - 30)
        user.wait_for_state(State.HOLDING, "stamps")
    else:
        on.data = False
    user.wait_for_turn(0)


@pytest.mark.parametrize("planned_type", [Twist, TwistStamped])
def test_planner_is_followed_until_the_rider_stops_and_again_after_a_new_goal(bench, planned_type):
    user = start(bench, mode="follow", require_scan=False)
    journeys = bench.listen(Bool, "teleop/journey", qos.LATCHED)
    stop = bench.publisher(Bool, "rider_stop", qos_profile_sensor_data)
    goals = bench.publisher(PoseStamped, "goal_pose")
    planned = planned_type()
    getattr(planned, "twist", planned).angular.z = -3.0
    user.arm()
    planner = user.repeat(planned, "cmd_vel_planned")
    user.wait_for_turn(-0.4)
    stop.publish(Bool(data=True))
    user.wait_for_state(State.ARMED, "stopped by the rider")
    user.wait_for_turn(0)
    wait_until(lambda: not journeys[-1].data, "the end of the journey")
    time.sleep(0.6)
    assert user.commands[-1].angular.z == 0
    goals.publish(PoseStamped())
    user.wait_for_turn(-0.4)
    planner.cancel()
    user.wait_for_turn(0)


def test_dead_supervisor_cannot_leave_the_chair_armed(bench):
    user = start(bench)
    heartbeat = user.repeat(Empty(), "teleop/heartbeat")

    assert user.arm("teleop/arm_supervised")
    outlasted = time.monotonic() + Settings().heartbeat_timeout + 0.5
    wait_until(lambda: user.commands and user.commands.times[-1] > outlasted, "a later command")
    user.wait_for_turn(0.4)
    heartbeat.cancel()
    user.wait_for_state(State.DISARMED, "heartbeat")
    user.wait_for_turn(0)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_last_command_of_an_ended_process_is_zero(bench, number):
    process = bench.start("teleop_bridge", **PATIENT)
    user = User(bench)
    user.arm()
    user.wait_for_turn(0.4)
    process.popen.send_signal(number)
    assert process.popen.wait(30) == 0
    user.wait_for_turn(0)
    assert "Traceback" not in process.output


@pytest.mark.parametrize("setting", ["mode:=fly", "max_linear_speed:=9.0", "intent_timeout:=.nan"])
@pytest.mark.ros
def test_bad_parameter_gets_one_line(setting):
    refusal = eeg_mi("node", "teleop_bridge", "--ros-args", "-p", setting).refusal
    assert setting.partition(":")[0] in refusal


def test_bridge_drives_the_simulated_chair_by_its_scan(bench):
    bench.add(SimulatedChair, course="doorway")
    bench.add(TeleopBridge, mode="cruise")
    odometry, scans = bench.listen(Odometry, "odom"), bench.listen(LaserScan, "scan")
    user = User(bench, MotorIntent.WAIT)
    user.arm()
    wait_until(lambda: odometry and odometry_pose(odometry[-1]).x > 0.3, "30 cm of travel")
    user.intent = MotorIntent.RIGHT
    wait_until(lambda: odometry_pose(odometry[-1]).heading < -0.2, "a right turn")
    first = scans[0]
    assert (first.angle_min, first.ranges[0]) == pytest.approx((-math.pi, 1.0), abs=0.1)


def test_simulated_chair_brakes_when_commands_stop(bench):
    chair = bench.add(SimulatedChair).chair
    command = Twist()
    command.angular.z = 0.5
    bench.publisher(Twist, "cmd_vel").publish(command)
    wait_until(lambda: chair.pose.heading > 0 and chair.velocity == (0, 0), "the chair to brake")
    assert chair.pose.heading < 0.4
