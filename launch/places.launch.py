"""Goes to places: ros2 launch eeg_mi_ros places.launch.py model:=me.model places:=places.yaml"""

from eeg_mi_ros.launching.actions import describe
from eeg_mi_ros.launching.pipeline import PLACES, plan_places


def generate_launch_description():
    return describe(__file__, PLACES, plan_places)
