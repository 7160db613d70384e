"""The permit over real DDS, with processes that are really killed."""

import signal
import time

import pytest

from support.ros import wait_until

# isort: split
from action_msgs.msg import GoalStatus, GoalStatusArray
from geometry_msgs.msg import PoseStamped, Twist
from std_msgs.msg import Bool
from std_srvs.srv import SetBool, Trigger

from eeg_mi_ros.msg import ChooserMenu, MotorIntent, TeleopStatus
from eeg_mi_ros.nodes.dashboard import Dashboard
from eeg_mi_ros.nodes.sim.simulated_chair import SimulatedChair
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.stamps import to_stamp
from eeg_mi_ros.nodes.support.transforms import TransformBroadcaster, make_transform
from eeg_mi_ros.nodes.teleop.teleop_bridge import TeleopBridge

pytestmark = pytest.mark.usefixtures("no_stalls")

# So that a busy computer ends no journey before the test does.
PATIENT = {"resume_within": 100.0, "disarm_after": 120.0, "require_scan": False}


class Ride:
    """A bridge in follow, and a rider whose EEG runs fast and follows the prompts for the desk."""

    def __init__(self, bench, **parameters):
        self.bench, self.stamp = bench, 1000.0
        self.bridge = bench.add(TeleopBridge, mode="follow", **PATIENT | parameters)
        self.statuses = bench.listen(TeleopStatus, "teleop/status", qos.HISTORY)
        self.commands = bench.listen(Twist, "cmd_vel")
        self.menus = bench.listen(ChooserMenu, "chooser/menu", qos.LATCHED)
        self._intents = bench.publisher(MotorIntent, "motor_intent")
        bench.probe.steady_timer(0.03, self._imagine)

    def _imagine(self):
        self.stamp += 0.25
        feet = bool(self.menus) and self.menus[-1].prompts[:1] == ["feet"]
        share = (0.8 if feet else 0.2) + self.stamp % 1 / 10
        message = MotorIntent(valid=True, labels=["wait", "feet"], probabilities=[1 - share, share])
        message.header.stamp = to_stamp(self.stamp)
        self._intents.publish(message)

    @property
    def cause(self):
        return self.statuses[-1].cause if self.statuses else None

    def arm(self):
        return self.bench.call(SetBool, "teleop/arm", data=True)

    def moves(self):
        count = len(self.commands)
        wait_until(lambda: any(it != Twist() for it in self.commands[count:]), "motion")

    def ends_with(self, cause):
        wait_until(lambda: self.cause == cause, f"cause {cause}")
        wait_until(lambda: self.commands[-1] == Twist(), "a zero")

    def send_goal(self):
        goal = PoseStamped()
        goal.pose.position.x, goal.pose.position.y = 10.2, 1.4
        goals = self.bench.publisher(PoseStamped, "goal_pose")
        wait_until(lambda: goals.get_subscription_count() == 2, "the planner")
        goals.publish(goal)


def test_killed_chooser_stops_the_chair_and_its_goal_is_cancelled(bench, tmp_path):
    (tmp_path / "places.yaml").write_text("places: {desk: [10.2, 1.4, 0], hall: [3, 4.3, 0]}")
    chooser = bench.start("place_chooser", places=tmp_path / "places.yaml", cancel_seconds=0.2)
    bench.start("route_follower")
    bench.add(SimulatedChair, course="flat")
    ride = Ride(bench, lease_timeout=3.0)
    goals = bench.listen(GoalStatusArray, "navigate_to_pose/_action/status", qos.LATCHED)
    wait_until(lambda: bench.probe.count_subscribers("goal_pose") == 2, "the planner")
    assert ride.arm().success
    # The chooser refuses until it has heard of the arming.
    wait_until(lambda: bench.call(Trigger, "chooser/open").success, "the menu")
    ride.moves()
    wait_until(lambda: ride.statuses[-1].leased, "the lease")
    chooser.popen.send_signal(signal.SIGKILL)
    ride.ends_with(TeleopStatus.CAUSE_CHOOSER_SILENT)
    wait_until(
        lambda: any(it.status == it.STATUS_CANCELED for each in goals for it in each.status_list),
        "the cancel",
    )


def test_journey_ends_with_its_navigator_though_velocities_go_on_and_a_new_one_is_heeded(bench):
    bench.add(SimulatedChair, course="flat")
    # As in Nav2, another node sends the velocities. Only then does the bridge ping the navigator.
    remapped = "--ros-args", "-r", "cmd_vel_planned:=unheard", "--"
    ride, navigator = Ride(bench), bench.command("node", "route_follower", *remapped)
    link = ride.bridge._planner._link
    wait_until(lambda: link._missed_pings == 0, "the navigator's first answer")
    assert ride.arm().success
    ride.send_goal()
    wait_until(lambda: ride.statuses[-1].phase == TeleopStatus.PHASE_UNDER_WAY, "the journey")
    controller, turn = bench.publisher(Twist, "cmd_vel_planned"), Twist()
    turn.angular.z = 0.1
    orphan = bench.probe.steady_timer(0.05, lambda: controller.publish(turn))
    ride.moves()
    navigator.popen.send_signal(signal.SIGSTOP)
    ride.ends_with(TeleopStatus.CAUSE_GOAL_LOST)
    assert link._missed_pings >= 3  # It did not take until DDS gave the process up.
    orphan.cancel()
    statuses = bench.publisher(GoalStatusArray, "navigate_to_pose/_action/status", qos.LATCHED)
    goal = GoalStatus(status=GoalStatus.STATUS_EXECUTING)
    goal.goal_info.goal_id.uuid = [1] * 16
    statuses.publish(GoalStatusArray(status_list=[goal]))
    orphan.reset()
    ride.moves()
    wait_until(lambda: ride.statuses[-1].phase == TeleopStatus.PHASE_UNDER_WAY, "the new journey")
    bench.between_callbacks(bench.probe.destroy_publisher, statuses)
    ride.ends_with(TeleopStatus.CAUSE_GOAL_LOST)


def test_goal_from_before_the_bridge_a_jump_on_the_map_and_a_bypass_all_keep_it_still(bench):
    statuses = bench.probe.create_publisher(
        GoalStatusArray, "navigate_to_pose/_action/status", qos.LATCHED
    )
    goal = GoalStatus(status=GoalStatus.STATUS_EXECUTING)
    statuses.publish(GoalStatusArray(status_list=[goal]))
    frames, jump = [f"{bench.namespace[1:]}_{name}" for name in ("map", "base")], [0.0]
    ride = Ride(bench, map_frame=frames[0], frame_id=frames[1], max_angular_speed=0.05)
    assert ride.arm().success
    planner, turn = bench.publisher(Twist, "cmd_vel_planned"), Twist()
    turn.angular.z, transforms = 0.01, TransformBroadcaster(bench.probe)
    wait_until(lambda: ride.cause == TeleopStatus.CAUSE_OLD_GOAL, "the old goal")
    bench.probe.steady_timer(0.05, lambda: planner.publish(turn))
    bench.probe.steady_timer(0.05, lambda: transforms.send(make_transform(*frames, jump[0])))
    goal.goal_info.goal_id.uuid = [1] * 16
    statuses.publish(GoalStatusArray(status_list=[goal]))
    ride.moves()

    def jumped():
        jump[0] += 1.5
        time.sleep(0.3)
        return ride.cause == TeleopStatus.CAUSE_LOCALISATION_JUMP

    wait_until(jumped, "the jump to end the journey")
    bench.probe.create_publisher(Twist, "cmd_vel", qos.RECENT)
    ride.ends_with(TeleopStatus.CAUSE_OTHER_PUBLISHER)
    assert f"{bench.namespace}/probe" in (reply := ride.arm()).message and not reply.success


def test_no_reset_while_a_button_is_pressed_and_the_dashboard_releases_only_its_own_stop(bench):
    ride, refusals = Ride(bench), []
    controls = bench.add(Dashboard, port=0)._controls
    heard = bench.listen(Bool, "emergency_stop", qos.RECENT)
    button = bench.publisher(Bool, "emergency_stop", qos.LATCHED)

    def reset():
        return bench.call(Trigger, "teleop/reset").success

    button.publish(Bool(data=True))
    wait_until(lambda: ride.cause == TeleopStatus.CAUSE_EMERGENCY_STOP, "the stop")
    wait_until(controls._resetting.service_is_ready, "the bridge")
    controls.stop(refusals.append)
    controls.reset(refusals.append)
    wait_until(lambda: any("held down" in line for line in refusals), "the refusal")
    assert not reset() and all(message.data for message in heard)
    button.publish(Bool(data=False))
    wait_until(reset, "a script's reset of the dashboard's stop")
    wait_until(lambda: [it.data for it in heard].count(False) == 2, "the dashboard's false")

    button.publish(Bool(data=True))  # As a script would, which then ends.
    wait_until(lambda: ride.cause == TeleopStatus.CAUSE_EMERGENCY_STOP, "the stop")
    bench.between_callbacks(bench.probe.destroy_publisher, button)
    wait_until(reset, "the reset")
