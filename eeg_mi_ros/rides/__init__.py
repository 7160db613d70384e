"""Recorded rides: writing their bags, reporting what happened, and replaying them offline."""
