from pathlib import Path

import yaml

from eeg_mi_ros.driving.settings import Settings

NAV2 = yaml.safe_load((Path(__file__).parents[2] / "config" / "nav2_rider.yaml").read_text())


def test_nav2_feeds_the_bridge_and_plans_for_the_chair_that_the_bridge_guards():
    bridge = Settings()
    assert NAV2["collision_monitor"]["ros__parameters"]["cmd_vel_out_topic"] == "cmd_vel_planned"
    smoother = NAV2["velocity_smoother"]["ros__parameters"]
    assert smoother["max_velocity"] == [bridge.max_linear_speed, 0, bridge.max_angular_speed]
    for name in ("local_costmap", "global_costmap"):
        costmap = NAV2[name][name]["ros__parameters"]
        front_left, _, rear_right, _ = yaml.safe_load(costmap["footprint"])
        assert front_left == [bridge.footprint_front, bridge.footprint_width / 2]
        assert rear_right == [-bridge.footprint_back, -bridge.footprint_width / 2]
        # With a cell of 5 cm to spare at each post, the chair must fit a door of 0.85 m.
        assert bridge.footprint_width + 2 * costmap["footprint_padding"] < 0.85 - 2 * 0.05
