"""Stands in for Gazebo and its topic bridge: the world's walls and the model's lidars, in 2D.

As DiffDrive does, it keeps the last command and counts odometry from zero.
"""

import array
import cmath
import math
import sys
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
from geometry_msgs.msg import Twist
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import LaserScan

from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.core.resources import share_path
from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.navigation.walls import Walls
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import OK, BaseNode, Health
from eeg_mi_ros.nodes.support.runner import Graph
from eeg_mi_ros.nodes.support.stamps import to_stamp
from eeg_mi_ros.nodes.support.transforms import TransformBroadcaster, make_transform
from eeg_mi_ros.simulation.vehicle.builds import Build, Lidar
from eeg_mi_ros.simulation.vehicle.chair import Chair

STEP = 0.05
MODEL = ElementTree.parse(share_path("resource/gazebo/wheelchair/model.sdf"))


def pose_of(element):
    x, y, *_, yaw = map(float, element.findtext("pose").split())
    return Pose(x, y, yaw)


def walls_of(world):
    ends = []
    for solid in world.iter("collision"):
        if size := solid.findtext(".//box/size"):
            (length, thickness, _), pose = map(float, size.split()), pose_of(solid)
            along = cmath.rect(1, pose.heading)
            face = pose.position + 1j * along * thickness / 2
            ends.append((face - along * (length / 2 + 0.001), face + along * (length / 2 + 0.001)))
    return Walls(*np.array(ends).T)


def lidar_of(sensor):
    view = float(sensor.findtext(".//max_angle")) - float(sensor.findtext(".//min_angle"))
    beams, nearest = int(sensor.findtext(".//samples")), float(sensor.findtext(".//range/min"))
    return Lidar(sensor.findtext("gz_frame_id"), *pose_of(sensor), view, beams, range_min=nearest)


class Simulator(BaseNode):
    def __init__(self, world, pace, **options):
        super().__init__("gazebo", **options)
        course = SimpleNamespace(barriers=walls_of(world), start=pose_of(world.find(".//include")))
        self.chair = Chair(course, STEP, Build(tuple(map(lidar_of, MODEL.iter("sensor")))))
        self.chair.odometry, self.command, self.steps = Pose(0.0, 0.0, 0.0), STILL, 0
        self.scans = [
            self.create_publisher(LaserScan, sensor.findtext("topic"), qos.RECENT)
            for sensor in MODEL.iter("sensor")
        ]
        self.clock = self.create_publisher(Clock, "/clock", qos.RECENT)
        self.odometry = self.create_publisher(Odometry, "odom", qos.RECENT)
        self.frames = TransformBroadcaster(self)
        self.create_subscription(Twist, "cmd_vel", self.obey, qos.RECENT)
        self.steady_timer(STEP / pace, self.step)

    def health(self):
        return Health(OK, "simulating", {"collided": self.chair.collided})

    def obey(self, twist):
        self.command = Velocity(twist.linear.x, twist.angular.z)

    def step(self):
        self.chair.step(self.command)
        self.steps += 1
        stamp = to_stamp(self.steps * STEP)
        self.clock.publish(Clock(clock=stamp))
        odometry, (x, y, yaw) = Odometry(child_frame_id="base_link"), self.chair.odometry
        odometry.header.stamp, odometry.header.frame_id = stamp, "odom"
        pose, twist = odometry.pose.pose, odometry.twist.twist
        pose.position.x, pose.position.y = float(x), float(y)
        pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        twist.linear.x, twist.angular.z = map(float, self.chair.velocity)
        self.odometry.publish(odometry)
        self.frames.send(make_transform("odom", "base_link", x, y, yaw), stamp=stamp)
        for index, publisher in enumerate(self.scans * (self.steps % 2)):
            scan = self.chair.scan(index)
            message = LaserScan(ranges=array.array("f", scan.ranges), range_max=scan.range_max)
            message.angle_min, message.angle_increment = scan.angle_min, scan.angle_increment
            message.angle_max, message.range_min = -scan.angle_min, scan.range_min
            message.header.stamp = stamp
            message.header.frame_id = self.chair.build.lidars[index].frame
            publisher.publish(message)


if __name__ == "__main__":
    world, pace, *ros_arguments = sys.argv[1:]
    with Graph(ros_arguments) as graph:
        graph.add(Simulator, world=ElementTree.parse(Path(world)), pace=float(pace))
        graph.run()
