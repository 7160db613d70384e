"""Reads the sensors' topics, frames and poses from the wheelchair's SDF model."""

from typing import NamedTuple
from xml.etree import ElementTree

from eeg_mi_ros.core.resources import share_path


class Sensor(NamedTuple):
    """A sensor on the chair. `pose` is x, y and z in metres, and roll, pitch and yaw in radians."""

    topic: str
    frame: str
    pose: tuple[float, ...]


def chair_sensors(kind: str) -> list[Sensor]:
    """Return the chair's sensors of one SDF type: gpu_lidar or depth_camera."""
    model = ElementTree.parse(share_path("resource/gazebo/wheelchair/model.sdf"))
    return [
        Sensor(
            sensor.findtext("topic", ""),
            sensor.findtext("gz_frame_id", ""),
            tuple(map(float, sensor.findtext("pose", "").split())),
        )
        for sensor in model.iterfind(f".//sensor[@type='{kind}']")
    ]
