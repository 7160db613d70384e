# A joystick overrides the EEG, which overrides navigation. Give this file to both nodes, launch
# with cmd_vel_topic:=eeg_vel, and remap twist_mux's cmd_vel_out to the base.
/**/teleop_bridge:
  ros__parameters:
    # The same as use_stamped below. On Humble both are false.
    stamped: true

/**/twist_mux:
  ros__parameters:
    use_stamped: true
    topics:
      joystick: {topic: joy_vel, timeout: 0.5, priority: 100}
      eeg: {topic: eeg_vel, timeout: 0.5, priority: 50}
      navigation: {topic: nav_vel, timeout: 0.5, priority: 10}
    # This lock blocks only the inputs that rank below the EEG. With a higher priority it would also
    # block the bridge's zero velocities, and twist_mux sends none of its own.
    locks:
      emergency_stop: {topic: emergency_stop, timeout: 0.0, priority: 50}
