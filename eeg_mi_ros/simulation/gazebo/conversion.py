"""Fills ROS messages from Gazebo's, as `ros_gz_bridge` does. It needs no ROS itself."""

from array import array
from collections.abc import Callable
from typing import Any

# Makes an empty ROS message of a type such as nav_msgs/msg/Odometry.
Maker = Callable[[str], Any]


def to_ros(source: Any, type_name: str, make: Maker) -> Any:
    """Return the ROS message of that type for one of Gazebo's."""
    message = make(type_name)
    if type_name == "tf2_msgs/msg/TFMessage":
        kind = "geometry_msgs/msg/TransformStamped"
        message.transforms = [to_ros(pose, kind, make) for pose in source.pose]
        return message
    labels = {entry.key: entry.value[0] for entry in source.header.data if entry.value}
    if hasattr(message, "header"):
        _time(source.header.stamp, message.header.stamp)
        message.header.frame_id = labels.get("frame_id", "")
    if hasattr(message, "child_frame_id"):
        message.child_frame_id = labels.get("child_frame_id", "")
    _FILLERS[type_name.rpartition("/")[2]](source, message)
    return message


def _copy(source: Any, target: Any, *names: str) -> None:
    for name in names:
        setattr(target, name, getattr(source, name))


def _time(source: Any, target: Any) -> None:
    target.sec, target.nanosec = source.sec, source.nsec


def _scan(source: Any, scan: Any) -> None:
    _copy(source, scan, "angle_min", "angle_max", "range_min", "range_max")
    scan.angle_increment, scan.ranges = source.angle_step, array("f", source.ranges)


def _odometry(source: Any, odometry: Any) -> None:
    _copy(source.pose.position, odometry.pose.pose.position, *"xyz")
    _copy(source.pose.orientation, odometry.pose.pose.orientation, *"xyzw")
    _copy(source.twist.linear, odometry.twist.twist.linear, *"xyz")
    _copy(source.twist.angular, odometry.twist.twist.angular, *"xyz")


def _transform(source: Any, stamped: Any) -> None:
    _copy(source.position, stamped.transform.translation, *"xyz")
    _copy(source.orientation, stamped.transform.rotation, *"xyzw")


def _depth_image(source: Any, image: Any) -> None:
    _copy(source, image, "width", "height", "step")
    image.encoding, image.data = "32FC1", array("B", source.data)


def _camera_info(source: Any, info: Any) -> None:
    _copy(source, info, "width", "height")
    info.k, info.p, info.r = source.intrinsics.k, source.projection.p, source.rectification_matrix
    info.distortion_model, info.d = "plumb_bob", source.distortion.k


_FILLERS: dict[str, Callable[[Any, Any], None]] = {
    "Clock": lambda source, message: _time(source.sim, message.clock),
    "LaserScan": _scan,
    "Odometry": _odometry,
    "TransformStamped": _transform,
    "Image": _depth_image,
    "CameraInfo": _camera_info,
}
