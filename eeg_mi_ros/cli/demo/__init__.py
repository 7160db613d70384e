"""`eeg-mi demo`: its training data, simulated worlds and output."""

from eeg_mi_ros.cli.demo.command import add_arguments, run

__all__ = ["add_arguments", "run"]
