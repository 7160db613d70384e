"""The plan of calibrate.launch.py."""

import shlex
from pathlib import Path

from eeg_mi_ros.launching.arguments import Argument, Request
from eeg_mi_ros.launching.pipeline import HEADSETS
from eeg_mi_ros.launching.plan import LaunchError, Plan, Process

# Each is an option of `eeg-mi calibrate`. An empty one keeps that command's default.
_OPTIONS = {
    "out": Argument("", "the model file to write; required"),
    "source": Argument("usb", HEADSETS),
    "classes": Argument("", "what to imagine: left,right or hands,feet; as last time if not given"),
    "cues": Argument("", "how cues are given: words, arrows or sounds; as last time if not given"),
    "runs": Argument("", "how many runs to record before the first training"),
    "host": Argument("", "the address to serve the dashboard on"),
    "port": Argument("", "the port to serve the dashboard on"),
}
CALIBRATE = _OPTIONS | {
    "options": Argument("", "more options of eeg-mi calibrate, such as '--arrows 16 --decoder csp'")
}


def plan_calibration(request: Request) -> Plan:
    """Plan calibrate.launch.py."""
    if not request.text("out"):
        raise LaunchError("give the model file to write, as in out:=me.model.")
    if not request.included and (unknown := request.undeclared()):
        raise LaunchError(
            f"there is no launch argument {unknown[0]}. It takes {', '.join(CALIBRATE)}."
        )
    values = {name: request.text(name) for name in _OPTIONS}
    values["out"] = str(Path(values["out"]).expanduser())
    try:
        options = shlex.split(request.text("options"))
    except ValueError as error:
        raise LaunchError(f"options cannot be read: {error}.") from error
    words = [f"--{name}={value}" for name, value in values.items() if value]
    return Plan([Process("eeg-mi", arguments=["calibrate", *words, *options], is_node=False)])
