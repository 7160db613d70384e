"""What the wheelchair's SDF says of its sensors."""

from typing import NamedTuple
from xml.etree import ElementTree

from eeg_mi_ros.core.resources import share_path


class Sensor(NamedTuple):
    """`pose` is x, y, z, roll, pitch and yaw on the chair."""

    topic: str
    frame: str
    pose: tuple[float, ...]


def chair_sensors(kind: str) -> list[Sensor]:
    """Return the sensors of a type of SDF's: gpu_lidar or depth_camera."""
    model = ElementTree.parse(share_path("resource/gazebo/wheelchair/model.sdf"))
    return [
        Sensor(
            sensor.findtext("topic", ""),
            sensor.findtext("gz_frame_id", ""),
            tuple(map(float, sensor.findtext("pose", "").split())),
        )
        for sensor in model.iterfind(f".//sensor[@type='{kind}']")
    ]
