# What the launch files start every node with. docs/reference/ros-interface.md has the rules.
# To change some, give them as launch arguments, or your own files as params_file:=.
/**/feature_extractor:
  ros__parameters:
    # Contact that the headset reports below this, from 0 to 1, stops the chair.
    min_contact: 0.2

/**/intent_classifier:
  ros__parameters:
    # A model that only guessed on held-out trials may not move the chair.
    require_above_chance: true

/**/teleop_bridge:
  ros__parameters:
    # turn: left and right turn on the spot, and wait stands still.
    mode: turn
    # False sends Twist, true TwistStamped.
    stamped: false
    intent_timeout: 0.5
