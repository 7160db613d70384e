"""Finds Gazebo and its Python bindings, and says in what environment they run."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.core.resources import share_path

INSTALL = "conda create -n gazebo -c conda-forge gz-sim=10.1 gz-transport-python"
AGENT = Path(__file__).with_name("agent.py")
_HARMONIC, _IONIC, _JETTY = 8, 9, 10
# Pairs of transport and message package. conda-forge has none for Harmonic, but Ionic's work.
_BINDINGS = {
    _HARMONIC: [("gz.transport13", "gz.msgs10"), ("gz.transport14", "gz.msgs11")],
    _IONIC: [("gz.transport14", "gz.msgs11")],
    _JETTY: [("gz.transport", "gz.msgs")],
}
_TIMEOUT = 120


class Gazebo(NamedTuple):
    """An installed Gazebo. `agent` is the command that runs `agent.py` with matching bindings."""

    program: str
    version: str
    agent: list[str]


def find_gazebo() -> Gazebo:
    """Return the `gz` on PATH with its bindings, or say what to install."""
    advice = f"Run `{INSTALL}`, and add its bin folder to the end of PATH."
    if not (program := shutil.which("gz")):
        raise EegMiError(f"Gazebo is missing: there is no gz on PATH. {advice}")
    versions = _output([program, "sim", "--versions"], program) or ""
    if not (found := re.search(r"^(\d+)\.\d+\S*", versions, re.MULTILINE)):
        raise EegMiError(
            f"{program} has no `gz sim`: it is Gazebo Classic, or incomplete. {advice}"
        )
    version, major = found[0], int(found[1])
    if major < _HARMONIC:
        raise EegMiError(f"Gazebo {version} is older than Harmonic (8). {advice}")
    for python in dict.fromkeys(_pythons(program)):
        for packages in _BINDINGS[min(major, _JETTY)]:
            agent = [python, str(AGENT), *packages]
            if _output([*agent, "--check"], program) is not None:
                return Gazebo(program, version, agent)
    wanted = " or ".join(transport for transport, _ in _BINDINGS[min(major, _JETTY)])
    raise EegMiError(f"no Python beside {program} or on PATH has the bindings {wanted}. {advice}")


def gazebo_variables(program: str) -> dict[str, str]:
    """Return the environment variables that `gz` needs on top of the current ones."""
    libraries = os.environ.get("LD_LIBRARY_PATH", "").split(os.pathsep)
    if sys.prefix != sys.base_prefix:  # The ROS wheels have added theirs, which are not Gazebo's.
        libraries = [folder for folder in libraries if not Path(folder).is_relative_to(sys.prefix)]
    return {
        # conda's gz needs the Ruby and the Python beside it, also when it is not activated.
        "PATH": _joined(Path(program).parent, os.environ.get("PATH")),
        "LD_LIBRARY_PATH": _joined(*libraries),
        "GZ_SIM_SYSTEM_PLUGIN_PATH": _joined(
            os.environ.get("GZ_SIM_SYSTEM_PLUGIN_PATH"), *libraries
        ),
        "GZ_SIM_RESOURCE_PATH": _joined(
            os.environ.get("GZ_SIM_RESOURCE_PATH"), share_path("resource/gazebo")
        ),
        # Otherwise a Python that finds the ROS wheels starts itself again inside Gazebo.
        "_ROS_WHEELS_BOOTSTRAP_COMPLETE": "1",
    }


def _pythons(program: str) -> Iterator[str]:
    for folder in (
        *map(os.path.dirname, (program, os.path.realpath(program))),
        *os.get_exec_path(),
    ):
        if python := shutil.which("python3", path=folder):
            yield python


def _output(command: list[str], program: str) -> str | None:
    environment = os.environ | gazebo_variables(program)
    try:
        done = subprocess.run(
            command, env=environment, capture_output=True, errors="replace", timeout=_TIMEOUT
        )
    except (OSError, subprocess.TimeoutExpired):
        return None
    return None if done.returncode else done.stdout


def _joined(*folders: str | Path | None) -> str:
    return os.pathsep.join(str(folder) for folder in folders if folder)
