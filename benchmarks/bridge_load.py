"""The CPU time of the bridge's process while it drives a chair with two lidars.

Its peer is an rclpy node that takes the same messages, and does nothing with them.
"""

import random
import sys
import time
from contextlib import ExitStack, suppress
from itertools import cycle

import psutil
import rclpy
from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from sensor_msgs.msg import LaserScan
from tf2_msgs.msg import TFMessage

from benchmarks import chain
from benchmarks.common import print_table
from eeg_mi_ros.core.isolation import private_domain
from eeg_mi_ros.core.velocity import STILL
from eeg_mi_ros.msg import MotorIntent
from eeg_mi_ros.navigation.flat import FLAT_PLACES
from eeg_mi_ros.nodes.sim.observer import Observer
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.poses import fill_pose
from eeg_mi_ros.nodes.support.runner import Graph

SECONDS, _STARTING_SECONDS = 40, 15
_INPUTS = (
    (LaserScan, "scan"),
    (Odometry, "odom"),
    (TFMessage, "/tf"),
    (MotorIntent, "motor_intent"),
    (Twist, "cmd_vel_planned"),
)


def listen() -> None:
    rclpy.init()
    node = rclpy.create_node("listener", namespace="/load")
    for kind, topic in _INPUTS:
        node.create_subscription(kind, topic, lambda _: None, qos.BEST_EFFORT)
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(node)


def load(mode: str) -> list[str]:
    """Return the cells of a row. The chair steers at random, or goes from place to place."""
    with private_domain(), ExitStack() as stack, Graph() as graph:
        names = ["teleop_bridge", "simulated_chair", *["route_follower"] * (mode == "follow")]
        parameters = {"mode": mode, "course": "flat", "mounting": "diagonal"}
        bridge, *_ = chain.start_nodes(stack, "/load", names, parameters)
        peer = stack.enter_context(chain.running("benchmarks.bridge_load", "listen"))
        processes = [psutil.Process(process.pid) for process in (bridge, peer)]
        observer = graph.add(Observer, namespace="/load")
        intents = observer.create_publisher(MotorIntent, "motor_intent", qos.STREAM)
        goals = observer.create_publisher(PoseStamped, "goal_pose", qos.RECENT)
        graph.start()
        chance, places, moving = random.Random(0), cycle(FLAT_PLACES.values()), []
        for step in range(-round(_STARTING_SECONDS / chain.STEP), round(SECONDS / chain.STEP)):
            if step == 0:
                began, before = time.monotonic(), [sum(it.cpu_times()[:2]) for it in processes]
            if step % 24 == 0:
                intent = MotorIntent(intent=chance.randrange(3), valid=True)
                if step % 48 == 0 and not any(moving[-24:]):
                    fill_pose((goal := PoseStamped()).pose, next(places))
                    goals.publish(goal)
            intent.header.stamp = observer.get_clock().now().to_msg()
            intents.publish(intent)
            observer.attend()
            moving.append(observer.velocity != STILL)
            time.sleep(chain.STEP)
        ours, theirs = (
            (sum(process.cpu_times()[:2]) - start) / (time.monotonic() - began)
            for process, start in zip(processes, before, strict=True)
        )
    moving = moving[-round(SECONDS / chain.STEP) :]
    shares = (sum(moving) / len(moving), ours, theirs)
    return [mode, *(f"{100 * share:.1f} %" for share in shares), f"{ours / theirs:.1f}"]


def main() -> None:
    header = ("Mode", "Moving", "The bridge", "An empty node", "Ratio")
    print_table("Share of one core, two lidars at 10 Hz", header, map(load, ("cruise", "follow")))


if __name__ == "__main__":
    listen() if sys.argv[1:] == ["listen"] else main()
