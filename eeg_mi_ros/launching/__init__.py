"""The launch files' logic, as plain functions. Only `actions` imports ROS's launch system.

`ros2 launch` runs outside any virtual environment, so only apt's libraries may be imported here.
"""
