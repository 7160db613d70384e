"""Shared-control steering: following lanes, passing doors and escaping from dead ends."""
