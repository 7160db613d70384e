# TurtleBot 3 Burger, on cmd_vel and scan. It has no command timeout: if the bridge dies, it drives on.
/**/teleop_bridge:
  ros__parameters:
    mode: cruise
    # Jazzy and later. On Humble it takes Twist: set false.
    stamped: true
    max_linear_speed: 0.12
    max_reverse_speed: 0.05
    max_angular_speed: 0.4
    footprint_front: 0.04
    footprint_back: 0.11
    footprint_width: 0.18
    # TF gives the same lidar offset, if robot_state_publisher runs.
    scanner_x: -0.032
    # The newer lidar measures nothing nearer than 0.16 m. The margin reaches beyond that on all
    # sides, and start_clearance marks that blind zone as free at the start.
    safety_margin: 0.1
    start_clearance: 0.1
    # The lidar gives only five scans a second.
    reaction_time: 0.35
    scan_timeout: 0.7
