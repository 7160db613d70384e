"""The embedded planner and the simulated chair, over DDS."""

import math

import pytest

from support.ros import Bench, wait_until

# isort: split
from action_msgs.msg import GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import OccupancyGrid, Path
from sensor_msgs.msg import LaserScan
from std_msgs.msg import String

from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.navigation.flat import flat_map
from eeg_mi_ros.nodes.places.route_follower import RouteFollower
from eeg_mi_ros.nodes.sim.simulated_chair import SimulatedChair
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.poses import fill_pose
from eeg_mi_ros.nodes.support.transforms import TransformListener


def goal(x, y, frame="map"):
    message = PoseStamped()
    message.header.frame_id = frame
    fill_pose(message.pose, Pose(x, y, 0.0))
    return message


def test_goals_end_as_in_nav2_while_tf_follows_a_chair_whose_odometry_drifts():
    with Bench() as bench:
        chair = bench.add(SimulatedChair, course="flat", mounting="diagonal", drift=0.3).chair
        node = bench.add(RouteFollower)
        tf = TransformListener(bench.probe)
        wheels = bench.publisher(Twist, "cmd_vel")
        bench.probe.create_subscription(Twist, "cmd_vel_planned", wheels.publish, qos.RECENT)
        statuses = bench.listen(GoalStatusArray, "navigate_to_pose/_action/status", qos.LATCHED)
        reasons = bench.listen(String, "planner_reason", qos.LATCHED)
        maps = bench.listen(OccupancyGrid, "map", qos.LATCHED)
        plans, scans = bench.listen(Path, "plan"), bench.listen(LaserScan, "scan")
        goals = bench.publisher(PoseStamped, "goal_pose")
        wait_until(lambda: node.health().values["pose_from"] == "TF", "TF")
        sent = []

        def send(message, status):
            sent.append(message)
            goals.publish(message)
            reaches(status)

        def reaches(status):
            def newest():
                listed = statuses[-1].status_list if statuses else []
                return len(listed) == len(sent) and listed[-1].status == status

            wait_until(newest, f"status {status} of goal {len(sent)}")

        send(goal(2.0, 4.3), GoalStatus.STATUS_SUCCEEDED)
        assert chair.pose.x == pytest.approx(2.0, abs=0.15)
        assert math.dist(chair.pose[:2], chair.odometry[:2]) > 0.02
        lidar = chair.pose.then(Pose(-0.5, -0.35, -0.75 * math.pi))
        assert tf.lookup("map", "laser_rear").pose == pytest.approx(lidar, abs=0.05)
        assert {scan.header.frame_id for scan in scans} == {"laser_front", "laser_rear"}
        assert list(maps[0].data) == flat_map().cropped.cells.ravel().tolist()

        for refused, cause in ((goal(2.0, 1.0), "inside a wall"), (goal(1, 1, "moon"), "moon")):
            send(refused, GoalStatus.STATUS_ABORTED)
            wait_until(lambda cause=cause: cause in reasons[-1].data, cause)

        send(goal(6.0, 0.0, "base_link"), GoalStatus.STATUS_EXECUTING)
        wait_until(lambda: chair.velocity.linear > 0 and plans[-1].poses, "motion")
        assert plans[-1].poses[-1].pose.position.x == pytest.approx(8.0, abs=0.2)
        reply = bench.call(CancelGoal, "navigate_to_pose/_action/cancel_goal")
        assert len(reply.goals_canceling) == 1
        reaches(GoalStatus.STATUS_CANCELED)
        wait_until(lambda: chair.velocity.linear == 0 and not plans[-1].poses, "a halt")
