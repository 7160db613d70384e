"""Prints a course as a Gazebo world: python -m eeg_mi_ros.simulation.gazebo_world doorway"""

import sys

from eeg_mi_ros.navigation.courses import find_course
from eeg_mi_ros.simulation.gazebo.world import course_sdf

if __name__ == "__main__":
    print(course_sdf(find_course(" ".join(sys.argv[1:]))), end="")
