"""`eeg-mi demo`: what it trains on, runs and shows."""

from eeg_mi_ros.cli.demo.command import add_arguments, run

__all__ = ["add_arguments", "run"]
