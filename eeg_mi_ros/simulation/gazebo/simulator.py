"""Runs Gazebo, on loopback and in a partition of its own."""

import os
import sys
import uuid
from pathlib import Path

from eeg_mi_ros.simulation.gazebo.connection import Connection, Process
from eeg_mi_ros.simulation.gazebo.install import Gazebo, gazebo_variables

KEEPER = Path(__file__).with_name("keeper.py")
# These could take Gazebo's traffic off this machine.
_OUTWARD_SETTINGS = ("GZ_RELAY", "GZ_TRANSPORT_IMPLEMENTATION")


class Simulator(Connection):
    """A context manager that runs a world in Gazebo, either `paused` or in real time."""

    def __init__(
        self, gazebo: Gazebo, world: Path, *, paused: bool = False, window: bool = False
    ) -> None:
        kept = {name: value for name, value in os.environ.items() if name not in _OUTWARD_SETTINGS}
        network = {"GZ_IP": "127.0.0.1", "GZ_PARTITION": f"eeg-mi-{uuid.uuid4().hex[:8]}"}
        super().__init__(gazebo, kept | gazebo_variables(gazebo.program) | network)
        flags = ["-s", *["-r"] * (not paused), *["--headless-rendering"] * (not window)]
        self._words, self._window = [*flags, str(world)], window

    def check(self) -> None:
        """Also raise if the Gazebo server has exited. Closing its window is no error."""
        if self._server.poll() is not None:
            raise self.error("has ended")
        super().check()

    def _open(self) -> None:
        self._server = self._keep(self._words)
        if self._window:
            self._keep(["-g"])
        super()._open()

    def _keep(self, words: list[str]) -> Process:
        command = [sys.executable, "-S", KEEPER, self.gazebo.program, "sim", *words]
        keeper = self._start(command, self._log)
        self._cleanup.callback(keeper.communicate)
        return keeper
