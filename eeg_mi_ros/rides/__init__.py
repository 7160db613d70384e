"""Recorded rides: what goes into their bags, what happened in them, and running them again."""
