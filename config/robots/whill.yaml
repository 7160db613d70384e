# WHILL Model CR2 through ros2_whill. Launch with cmd_vel_topic:=/whill/controller/cmd_vel.
# That driver has no command timeout, and each command disables the chair's own joystick.
# Read docs/guides/robots.md before anyone sits in the chair.
/**/teleop_bridge:
  ros__parameters:
    mode: turn
    stamped: false
    max_linear_speed: 0.25
    max_reverse_speed: 0.1
    max_angular_speed: 0.3
    max_linear_acceleration: 0.2
    max_linear_deceleration: 0.4
    # An attendant holds this button of a gamepad.
    enable_switch: joy
    enable_button: 0
    # Estimates, for a chair that turns about its rear axle. Measure yours with its rider.
    footprint_front: 0.95
    footprint_back: 0.25
    footprint_width: 0.7
    safety_margin: 0.08
    reaction_time: 0.4
    # The chair comes without a lidar. Publish TF for yours, or give poses (docs/guides/robots.md):
    # lidars: ["topic=scan x=0.9 y=0.35 yaw=0.785", "topic=scan_rear x=-0.25 y=-0.35 yaw=-2.356"]
