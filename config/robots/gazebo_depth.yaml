# The depth camera of the wheelchair in Gazebo. It goes on top of gazebo.yaml.
/**/teleop_bridge:
  ros__parameters:
    lidars:
      - topic=scan x=0.5 y=0.35 yaw=0.7854
      - topic=scan_rear x=-0.5 y=-0.35 yaw=-2.3562
      - topic=scan_depth x=0.05 extra=true
/**/depth_obstacles:
  ros__parameters:
    camera_pose: [0.05, 0.0, 1.5, 0.0, 0.7854, 0.0]
