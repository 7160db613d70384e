# The wheelchair of launch/gazebo.launch.py. The default footprint is its size.
/**/teleop_bridge:
  ros__parameters:
    mode: cruise
    stamped: false
    lidars:
      - topic=scan x=0.5 y=0.35 yaw=0.7854
      - topic=scan_rear x=-0.5 y=-0.35 yaw=-2.3562
    # Without a GPU the world can run far slower than real time.
    timers_follow_clock: true
/**/route_follower:
  ros__parameters:
    timers_follow_clock: true
