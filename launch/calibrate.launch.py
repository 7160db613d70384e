"""Trains a model: ros2 launch eeg_mi_ros calibrate.launch.py source:=usb out:=me.model"""

from eeg_mi_ros.launching.actions import describe
from eeg_mi_ros.launching.calibration import CALIBRATE, plan_calibration


def generate_launch_description():
    return describe(__file__, CALIBRATE, plan_calibration)
