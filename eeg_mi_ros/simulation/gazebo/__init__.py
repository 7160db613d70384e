"""Simulation in Gazebo: building worlds, running the simulator and reading its topics."""
