"""From headset on to a model and a simulated drive, in the page. It needs no ROS."""
