"""Occupancy grid maps, and the built-in path planner and follower that stand in for Nav2."""
