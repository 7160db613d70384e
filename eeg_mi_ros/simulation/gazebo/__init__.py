"""Gazebo as the world: what it is given, how it is run, and what it says."""
