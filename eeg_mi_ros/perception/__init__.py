"""What the sensors show of the chair's surroundings and motion, and whether they work."""
