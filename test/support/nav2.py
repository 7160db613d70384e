"""Small Nav2 parameter files, with the traps that a user's own may have."""

import yaml

JAZZY = """
amcl: {ros__parameters: {max_beams: 60, z_hit: 0.7}}
bt_navigator: {ros__parameters: {default_server_timeout: 20, navigators: [navigate_to_pose]}}
controller_server:
  ros__parameters:
    progress_checker_plugins: [progress_checker]
    controller_plugins: [FollowPath, Fast]
    FollowPath: {plugin: "dwb_core::DWBLocalPlanner", PathAlign.scale: 32.0}
    Fast: {plugin: "dwb_core::DWBLocalPlanner"}
planner_server:
  ros__parameters:
    planner_plugins: [GridBased]
    GridBased: {plugin: "nav2_navfn_planner::NavfnPlanner", tolerance: 0.5, use_astar: true}
velocity_smoother: {ros__parameters: {max_velocity: [1.0, 0.0, 2.0]}}
collision_monitor:
  ros__parameters:
    base_frame_id: base_footprint
    cmd_vel_out_topic: cmd_vel
    polygons: [FootprintApproach, Stop]
    FootprintApproach: {action_type: approach, footprint_topic: outline, enabled: true}
    Stop: {type: circle, action_type: stop, radius: 0.3, enabled: true}
    observation_sources: [scan, cloud]
    scan: {type: scan, topic: scan}
    cloud: {type: pointcloud, topic: points}
local_costmap:
  local_costmap:
    ros__parameters:
      robot_radius: 0.2
      plugins: [voxel_layer, inflation_layer]
      voxel_layer:
        plugin: nav2_costmap_2d::VoxelLayer
        observation_sources: scan cloud
        scan: {topic: /scan, data_type: LaserScan, marking: true, clearing: true}
        cloud: {topic: /points, data_type: PointCloud2}
      inflation_layer: {plugin: "nav2_costmap_2d::InflationLayer", inflation_radius: 0.3}
global_costmap:
  global_costmap:
    ros__parameters:
      plugins: [obstacle_layer, inflation_layer]
      obstacle_layer:
        plugin: nav2_costmap_2d::ObstacleLayer
        observation_sources: scan
        scan: {topic: /scan, marking: true, clearing: true}
      inflation_layer: {plugin: "nav2_costmap_2d::InflationLayer"}
/**/door_opener:
  ros__parameters: {axis: "y", code: "1e3", tolerance: 1e-3, gain: 2, gain.limit: 5.0, none: ""}
"""


def humble():
    """Return the same file with Humble's names, and with no collision monitor."""
    text = JAZZY.replace("_plugins: [progress_checker]", "_plugin: progress_checker")
    file = yaml.safe_load(text.replace("::NavfnPlanner", "/NavfnPlanner"))
    del file["collision_monitor"], file["bt_navigator"]["ros__parameters"]["navigators"]
    return yaml.safe_dump(file)
