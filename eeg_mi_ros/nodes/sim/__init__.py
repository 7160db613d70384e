"""The nodes that only a simulation runs."""
