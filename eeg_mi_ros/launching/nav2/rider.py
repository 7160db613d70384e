"""Merges config/nav2_rider.yaml into a Nav2 file, with the size and speeds of the user's chair."""

import os
import re
from pathlib import Path

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.core.resources import share_path
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.launching.nav2 import lidars
from eeg_mi_ros.launching.nav2.file import Nav2Error, Nav2File, Values, drop, names

_SERVERS = ("bt_navigator", "controller_server", "planner_server", "velocity_smoother")
_COSTMAPS = ("local_costmap", "global_costmap")
_MONITOR = "collision_monitor"
_BASE_FRAME_KEYS = ("robot_base_frame", "base_frame_id", "base_frame")
# Each lists plugins that are replaced whole, so that no setting of the old one stays behind.
_PLUGIN_LISTS = {
    "controller_server": (
        *("controller_plugins", "goal_checker_plugins"),
        *("progress_checker_plugins", "progress_checker_plugin"),
    ),
    "planner_server": ("planner_plugins",),
}
# The inflation radius in footprint radii, and the cost's exponential decay per footprint radius.
_INFLATION_RADII, _COST_DECAY = 2.0, 2.5
# The chair slows where its turning point is within this many footprint radii of an obstacle.
_SLOWING_RADII = 1.2
# Pure pursuit must look several cells ahead, however small the robot. In metres.
_LEAST_LOOKAHEAD = 0.2
# Nav2 cannot represent an infinite duration, so waits are capped at this many seconds.
_LONGEST_WAIT = 86400.0
# AMCL's stock values. Only parameters that still have these are replaced.
_USUAL_AMCL = {f"alpha{number}": 0.2 for number in range(1, 5)}
_USUAL_AMCL |= {"max_beams": 60, "sigma_hit": 0.2, "update_min_a": 0.2, "update_min_d": 0.25}
# Nav2's own files give these as absolute names, which would not follow the robot's namespace.
_ROBOT_TOPICS = ("/scan", "/odom", "/local_costmap/published_footprint")
# The behaviour tree plugins that our tree needs. If a file lists any, Humble loads only those.
_TREE_LIBRARIES = (
    *("compute_path_to_pose_action", "follow_path_action", "truncate_path_local_action"),
    *("clear_costmap_service", "globally_updated_goal_condition"),
    *("pipeline_sequence", "rate_controller"),
)


def find_distro(file: Nav2File, given: str | None) -> str:
    """Return "jazzy" or "humble": as `given`, else by the file's parameters, else by ROS_DISTRO."""
    keys = {key: value for values in file.sections.values() for key, value in values.items()}
    if "error_code_name_prefixes" in keys:
        raise Nav2Error(
            f"{file.path} is for a Nav2 newer than Jazzy's, whose parameters differ. "
            "Only Jazzy and Humble are supported."
        )
    plugins = [str(value) for key, value in keys.items() if key.endswith(".plugin")]
    signs = {
        "jazzy": keys.keys() & {"progress_checker_plugins", "navigators", "error_code_names"},
        "humble": "progress_checker_plugin" in keys or any("/" in name for name in plugins),
    }
    found = [distro for distro, sign in signs.items() if sign]
    if given and found and given not in found:
        raise Nav2Error(
            f"{file.path} is written for Nav2 on {found[0]}, and would not start on "
            f"{given}. Start from params/nav2_params.yaml of that nav2_bringup."
        )
    return given or [*found, "humble" if os.getenv("ROS_DISTRO") == "humble" else "jazzy"][0]


def fit_for_rider(
    file: Nav2File, chair: Settings, *, distro: str, base_frame: str, namespace: str, tree: Path
) -> None:
    """Adapt `file` to `chair`, in place. `tree` is where `behaviour_tree`'s XML will be written."""
    monitored = distro != "humble"  # Humble's launch files do not start the collision monitor.
    _check_sections(file, [*_SERVERS, *_COSTMAPS, *[_MONITOR] * monitored], distro)
    if not chair.max_linear_speed:
        raise Nav2Error("max_linear_speed is 0, so Nav2 could never reach a place.")
    rider = Nav2File.read(share_path("config/nav2_rider.yaml"))
    sources = lidars.chair_sources(chair, namespace)
    _move_into_namespace(file, namespace)
    _fit_motion(rider, chair)
    rider.section("bt_navigator")["default_nav_to_pose_bt_xml"] = str(tree)
    if distro == "humble":
        _rename_for_humble(rider)
        _list_tree_libraries(file.section("bt_navigator"))
    for node in _SERVERS:
        _merge(file.section(node), rider.section(node), _PLUGIN_LISTS.get(node, ()))
    for node in _COSTMAPS:
        _fit_footprint(file.section(node), chair)
        lidars.fit_costmap(file.section(node), sources, namespace, chair.scan_timeout)
    if monitored:
        _fit_monitor(file.section(_MONITOR), chair)
        lidars.fit_monitor(file.section(_MONITOR), sources)
    if file.has("amcl"):
        _fit_localiser(file.section("amcl"), rider.section("amcl"), sources, namespace)
    _set_base_frame(file, base_frame)


def behaviour_tree(distro: str, base_frame: str) -> str:
    """Return the XML of config/nav2_tree.xml, as this distribution can load it."""
    text = share_path("config/nav2_tree.xml").read_text(encoding="utf-8")
    text = text.replace('robot_frame="base_link"', f'robot_frame="{base_frame}"')
    if distro == "humble":
        # Humble has no error codes to retry on, and its controller waits for a late pose by itself.
        text = re.sub(r"(?s)<RecoveryNode.*(<FollowPath[^>]*>).*</RecoveryNode>", r"\1", text)
        text = re.sub(r' (error_code_id|BTCPP_format)="[^"]*"', "", text)
    return text


def _check_sections(file: Nav2File, needed: list[str], distro: str) -> None:
    missing = [node for node in needed if not file.has(node)]
    if missing == needed:
        raise Nav2Error(
            f"{file.path} is not a Nav2 parameter file: it has no section such as "
            "controller_server. Start from params/nav2_params.yaml of nav2_bringup."
        )
    if missing:
        raise Nav2Error(
            f"{file.path} has no section for {listed(missing)}, which Nav2 on {distro} needs. "
            "Copy what is missing from params/nav2_params.yaml of nav2_bringup."
        )


def _move_into_namespace(file: Nav2File, namespace: str) -> None:
    prefix = f"/{namespace}" if namespace else ""
    for values in file.sections.values():
        for key, value in values.items():
            if value in _ROBOT_TOPICS:
                values[key] = prefix + value
            elif isinstance(value, str):  # Only bringup_launch.py would fill this in.
                values[key] = value.replace("<robot_namespace>", prefix)


def _fit_motion(rider: Nav2File, chair: Settings) -> None:
    speed, turning = chair.max_linear_speed, chair.max_angular_speed
    radius, controller = chair.footprint.radius, rider.section("controller_server")
    nearest = max(radius / 2, _LEAST_LOOKAHEAD)
    furthest = max(speed * controller["FollowPath.lookahead_time"], nearest)
    slowest = "FollowPath.regulated_linear_scaling_min_speed"
    patience = min(chair.follow_patience, _LONGEST_WAIT)
    controller |= {
        "failure_tolerance": patience,
        # Longer than the bridge's patience, so that the bridge gives up first and names the cause.
        "progress_checker.movement_time_allowance": patience + 10.0,
        "FollowPath.desired_linear_vel": speed,
        "FollowPath.min_lookahead_dist": round(nearest, 1),
        "FollowPath.max_lookahead_dist": round(furthest, 1),
        "FollowPath.cost_scaling_dist": round(_SLOWING_RADII * radius, 2),
        "FollowPath.inflation_cost_scaling_factor": round(_COST_DECAY / radius, 1),
        "FollowPath.rotate_to_heading_angular_vel": turning,
        "FollowPath.regulated_linear_scaling_min_radius": round(speed / turning, 3),
        slowest: min(controller[slowest], speed),
        # Without `require_scan` there may be no collision guard, so Nav2 must check.
        "FollowPath.use_collision_detection": not chair.require_scan,
    }
    rider.section("velocity_smoother").update(
        max_velocity=[speed, 0.0, turning],
        min_velocity=[0.0, 0.0, -turning],
        max_accel=[chair.max_linear_acceleration, 0.0, chair.max_angular_acceleration],
    )


def _rename_for_humble(rider: Nav2File) -> None:
    controller, planner = rider.section("controller_server"), rider.section("planner_server")
    (controller["progress_checker_plugin"],) = controller.pop("progress_checker_plugins")
    planner["GridBased.plugin"] = planner["GridBased.plugin"].replace("::", "/")
    del rider.section("bt_navigator")["error_code_names"]


def _list_tree_libraries(navigator: Values) -> None:
    if libraries := names(navigator, "plugin_lib_names"):
        needed = [f"nav2_{name}_bt_node" for name in _TREE_LIBRARIES]
        navigator["plugin_lib_names"] = list(dict.fromkeys([*libraries, *needed]))


def _merge(values: Values, ours: Values, plugin_lists: tuple[str, ...]) -> None:
    for key in plugin_lists:
        for plugin in (*names(values, key), *names(ours, key)):
            drop(values, plugin)
        if key not in ours:
            values.pop(key, None)
    values.update(ours)


def _fit_footprint(costmap: Values, chair: Settings) -> None:
    front, back, width = chair.footprint
    corners = [[front, width / 2], [front, -width / 2], [-back, -width / 2], [-back, width / 2]]
    costmap.pop("robot_radius", None)
    costmap.update(footprint=str(corners), footprint_padding=0.0)
    radius = chair.footprint.radius
    inflation = lidars.layers(costmap, "InflationLayer")
    for layer in inflation or [lidars.add_layer(costmap, "inflation_layer", "InflationLayer")]:
        costmap[f"{layer}.inflation_radius"] = round(_INFLATION_RADII * radius, 2)
        costmap[f"{layer}.cost_scaling_factor"] = round(_COST_DECAY / radius, 1)


def _fit_monitor(monitor: Values, chair: Settings) -> None:
    monitor["cmd_vel_out_topic"] = "cmd_vel_planned"
    monitor["stop_pub_timeout"] = min(chair.follow_patience, _LONGEST_WAIT) + 5.0
    if not names(monitor, "polygons"):  # The monitor needs at least one.
        monitor["polygons"] = ["FootprintApproach"]
        monitor["FootprintApproach.type"] = "polygon"
        monitor["FootprintApproach.action_type"] = "approach"
        monitor["FootprintApproach.footprint_topic"] = "local_costmap/published_footprint"
    # A footprint zone would take the rider's legs for an obstacle, so it is off while the bridge's
    # guard runs. Zones that the user has drawn are left alone.
    for polygon in names(monitor, "polygons"):
        if f"{polygon}.footprint_topic" in monitor:
            monitor[f"{polygon}.enabled"] = not chair.require_scan


def _fit_localiser(
    amcl: Values, ours: Values, sources: list[lidars.Source], namespace: str
) -> None:
    amcl |= {key: ours[key] for key, usual in _USUAL_AMCL.items() if amcl.get(key, usual) == usual}
    topics = [source.topic for source in sources if not source.extra]
    if topics and lidars.full_name(str(amcl.get("scan_topic", "scan")), namespace) not in topics:
        amcl["scan_topic"] = topics[0]


def _set_base_frame(file: Nav2File, frame: str) -> None:
    for values in file.sections.values():
        values.update({key: frame for key in _BASE_FRAME_KEYS if key in values})
    # Set these even if absent: they default to base_footprint or base_link, which the chair may
    # lack.
    for node in ("amcl", _MONITOR):
        if file.has(node):
            file.section(node)["base_frame_id"] = frame
    for node in ("bt_navigator", *_COSTMAPS):
        file.section(node)["robot_base_frame"] = frame
