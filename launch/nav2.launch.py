"""Starts Nav2 to feed the bridge: ros2 launch eeg_mi_ros nav2.launch.py params_file:=rider.yaml

This is Nav2's own bringup, remapped so that none of its servers can publish cmd_vel. It imports
nothing of ours, so it also runs by its path on a computer that has only Nav2.
"""

import os
from pathlib import Path

from ament_index_python.packages import PackageNotFoundError, get_package_share_directory
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
)
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import PushRosNamespace, SetRemap

ARGUMENTS = {
    "params_file": ("", "the file that eeg-mi nav2-params wrote; required"),
    "map": ("", "a map's YAML file, to start map_server and AMCL too"),
    "namespace": ("", "the namespace of all nodes and topics, tf among them"),
    "use_sim_time": ("false", "whether to follow /clock"),
}


def start(context: LaunchContext) -> list[Action]:
    given = {name: context.launch_configurations[name] for name in ARGUMENTS}
    if not given["params_file"]:
        raise RuntimeError(
            "give params_file, as eeg-mi nav2-params wrote it. See docs/guides/nav2.md."
        )
    for name in ("params_file", "map"):
        if given[name]:
            given[name] = str(Path(given[name]).expanduser().absolute())
            if not Path(given[name]).is_file():
                raise RuntimeError(f"there is no {name} {given[name]}.")
    try:
        folder = Path(get_package_share_directory("nav2_bringup")) / "launch"
    except PackageNotFoundError as error:
        raise RuntimeError(
            "Nav2 is not installed. Run: sudo apt install ros-$ROS_DISTRO-nav2-bringup"
        ) from error
    # Jazzy's docking_server and Humble's behavior_server would drive the base themselves.
    actions = [SetRemap("cmd_vel", "cmd_vel_nav")]
    if os.getenv("ROS_DISTRO") == "humble":  # There the smoother is the last stage.
        actions.append(SetRemap("cmd_vel_smoothed", "cmd_vel_planned"))
    if given["namespace"]:
        actions.append(PushRosNamespace(given["namespace"]))
    arguments = (given | {"use_composition": "False"}).items()
    for name in ["localization_launch.py"] * bool(given["map"]) + ["navigation_launch.py"]:
        source = PythonLaunchDescriptionSource(str(folder / name))
        actions.append(IncludeLaunchDescription(source, launch_arguments=arguments))
    return actions


def generate_launch_description() -> LaunchDescription:
    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in ARGUMENTS.items()
    ]
    # The group is a scope, so the remappings do not reach the bridge if one file includes both.
    return LaunchDescription([GroupAction([*declarations, OpaqueFunction(function=start)])])
