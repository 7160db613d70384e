# Any ros2_control base. Launch with cmd_vel_topic:=/diff_drive_controller/cmd_vel,
# and set the footprint and the lidar's pose to those of your robot.
/**/teleop_bridge:
  ros__parameters:
    mode: turn
    stamped: true

# Merge this into the controller's own file, which also names the wheels.
/**/diff_drive_controller:
  ros__parameters:
    # It stops the base if the bridge dies. Never set it to 0.
    cmd_vel_timeout: 0.25
