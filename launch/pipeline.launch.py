"""The four nodes alone, for a robot's own launch file. See docs/guides/robots.md."""

from eeg_mi_ros.launching.actions import describe
from eeg_mi_ros.launching.pipeline import PIPELINE, plan_pipeline


def generate_launch_description():
    return describe(__file__, PIPELINE, plan_pipeline)
