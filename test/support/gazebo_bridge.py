"""Our relay as a process, for a launch file that would start ros_gz_bridge."""

import os
import sys

from eeg_mi_ros.nodes.sim.gazebo_relay import GazeboRelay
from eeg_mi_ros.nodes.support.runner import Graph
from eeg_mi_ros.simulation.gazebo.connection import Connection
from eeg_mi_ros.simulation.gazebo.install import find_gazebo, gazebo_variables

if __name__ == "__main__":
    gazebo = find_gazebo()
    environment = os.environ | gazebo_variables(gazebo.program)
    with Connection(gazebo, environment) as connection, Graph(sys.argv[1:]) as graph:
        graph.add(GazeboRelay, connection=connection)
        graph.run()
