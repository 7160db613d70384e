# What Nav2 (Jazzy) should do differently with a person in the chair. This is not a whole parameter
# file: `eeg-mi nav2-params` merges it into yours, and fits it to your chair (docs/guides/nav2.md).
# If you merge it by hand, it suits the bridge's default footprint and speeds, and Nav2's usual
# layer names.

amcl:
  ros__parameters:
    base_frame_id: base_link
    # With Nav2's usual values the pose wanders by 0.3 m, and the chair misses a door. These trust
    # odometry more, and match scans more often and more finely. `eeg-mi nav2-params` keeps any of
    # them that you have tuned yourself.
    alpha1: 0.05
    alpha2: 0.05
    alpha3: 0.05
    alpha4: 0.05
    max_beams: 120
    sigma_hit: 0.08
    update_min_a: 0.1
    update_min_d: 0.1

collision_monitor:
  ros__parameters:
    base_frame_id: base_link
    # Nav2's last stage must feed the bridge, and never the base. docking_server also writes to
    # cmd_vel, which no parameter changes: nav2.launch.py remaps it.
    cmd_vel_out_topic: cmd_vel_planned
    # By default the monitor stops publishing after 2 s at a standstill, and the bridge would
    # conclude that Nav2 has died. Keep this above failure_tolerance.
    stop_pub_timeout: 15.0
    # This zone would take the rider's legs for an obstacle. The bridge's guard does its job.
    FootprintApproach:
      enabled: false

bt_navigator:
  ros__parameters:
    # This tree has no recoveries, so the chair never spins by itself, but one failed replan ends
    # the journey. `eeg-mi nav2-params` replaces it with config/nav2_tree.xml, which waits instead.
    default_nav_to_pose_bt_xml: $(find-pkg-share nav2_bt_navigator)/behavior_trees/navigate_w_replanning_time.xml
    # In milliseconds. With the usual 20, goals abort on a busy computer.
    default_server_timeout: 1000
    # The chooser turns these codes into the reason that the menu shows.
    error_code_names: [compute_path_error_code, follow_path_error_code]

controller_server:
  ros__parameters:
    controller_frequency: 10.0
    # Wait this long for somebody to step aside. The bridge's follow_patience is as long.
    failure_tolerance: 10.0
    progress_checker_plugins: [progress_checker]
    # The default gives up on a chair that covers under 0.5 m in 10 s, as in a slow turn.
    progress_checker:
      plugin: nav2_controller::PoseProgressChecker
      required_movement_radius: 0.15
      required_movement_angle: 0.3
      movement_time_allowance: 20.0
    goal_checker_plugins: [general_goal_checker]
    # Loose enough that the chair does not shuffle back and forth at its goal.
    general_goal_checker:
      plugin: nav2_controller::SimpleGoalChecker
      stateful: true
      xy_goal_tolerance: 0.25
      yaw_goal_tolerance: 0.25
    controller_plugins: [FollowPath]
    # Regulated pure pursuit keeps to the route that the rider sees on the map, and does not weave.
    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      desired_linear_vel: 0.4
      # A short lookahead weaves at speed, and a long one cuts the corner into a door. So the
      # chair slows near walls and people, and looks less far ahead when it is slow.
      use_velocity_scaled_lookahead_dist: true
      lookahead_time: 1.5
      min_lookahead_dist: 0.3
      max_lookahead_dist: 0.6
      use_cost_regulated_linear_velocity_scaling: true
      cost_scaling_dist: 0.73
      cost_scaling_gain: 0.8
      # This must equal the local costmap's cost_scaling_factor: it converts cost back to distance.
      inflation_cost_scaling_factor: 4.1
      use_rotate_to_heading: true
      rotate_to_heading_min_angle: 0.4
      rotate_to_heading_angular_vel: 0.4
      # Linear speed divided by angular speed, so that no bend exceeds the chair's angular limit.
      regulated_linear_scaling_min_radius: 1.0
      regulated_linear_scaling_min_speed: 0.1
      allow_reversing: false
      # The costmap's cells are as wide as the room beside the chair in a door, so this check
      # would refuse doors that are safe. The bridge's guard checks the scans themselves.
      use_collision_detection: false

planner_server:
  ros__parameters:
    expected_planner_frequency: 1.0
    planner_plugins: [GridBased]
    # Cost counts for far more than length, so paths keep to the middle of halls and doors.
    GridBased:
      plugin: nav2_smac_planner::SmacPlanner2D
      cost_travel_multiplier: 20.0
      allow_unknown: false
      # A path may end this far from its goal, and Nav2 would still say that it has arrived.
      tolerance: 0.1

velocity_smoother:
  ros__parameters:
    # The smoother clamps linear and angular speed separately, which changes the path's curvature.
    # The controller's settings above therefore stay within these limits.
    max_velocity: [0.4, 0.0, 0.4]
    min_velocity: [0.0, 0.0, -0.4]
    max_accel: [0.4, 0.0, 1.0]

local_costmap:
  local_costmap:
    ros__parameters:
      footprint: "[[0.5, 0.35], [0.5, -0.35], [-0.5, -0.35], [-0.5, 0.35]]"
      # With padding, ordinary doors are too narrow. The bridge's guard keeps the safety margin.
      footprint_padding: 0.0
      # Lets beams with no return clear cells. Otherwise a person who stood in open space stays in
      # the costmap after walking away.
      voxel_layer:
        scan:
          inf_is_valid: true
      inflation_layer:
        inflation_radius: 1.22
        cost_scaling_factor: 4.1

global_costmap:
  global_costmap:
    ros__parameters:
      footprint: "[[0.5, 0.35], [0.5, -0.35], [-0.5, -0.35], [-0.5, 0.35]]"
      footprint_padding: 0.0
      obstacle_layer:
        scan:
          inf_is_valid: true
      # Twice the footprint's radius, so that a path stays straight until the chair clears a door.
      inflation_layer:
        inflation_radius: 1.22
        cost_scaling_factor: 4.1
