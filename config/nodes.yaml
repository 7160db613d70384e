# The launch files' default parameters. docs/reference/parameters.md lists them all.
# To override them, give launch arguments, or your own files with params_file:=FILE.
/**/feature_extractor:
  ros__parameters:
    # A contact quality below this, on a scale from 0 to 1, counts as lost contact.
    min_contact: 0.2

/**/intent_classifier:
  ros__parameters:
    # A model that did not score above chance on held-out trials may not move the chair.
    require_above_chance: true

/**/teleop_bridge:
  ros__parameters:
    # In mode turn, the commands left and right turn the chair on the spot, and wait keeps it still.
    mode: turn
    # False sends Twist, true TwistStamped.
    stamped: false
    intent_timeout: 0.5
