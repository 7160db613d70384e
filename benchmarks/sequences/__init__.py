"""Seeded sequences of events for the bridge, the chooser and a planner together."""
