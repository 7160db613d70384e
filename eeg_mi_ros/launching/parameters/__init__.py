"""The nodes' parameter names, and their values from files and arguments. It needs no ROS."""
