"""Which parameters the nodes have, and what files and arguments set them to. It needs no ROS."""
