"""The nodes that choose a place and plan the way there."""
