"""`eeg-mi doctor`: checks the install and each way to connect a headset, and gives advice."""

import argparse
import dataclasses
import os
import platform
import sys
from contextlib import closing
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

from eeg_mi_ros import __version__
from eeg_mi_ros.cli.output import print_json
from eeg_mi_ros.cli.source_options import add_source_options, add_wait, source_options
from eeg_mi_ros.core.errors import EegMiError, listed
from eeg_mi_ros.core.libraries import check_libraries
from eeg_mi_ros.core.resources import share_path
from eeg_mi_ros.headsets.sources import open_source

if TYPE_CHECKING:
    from eeg_mi_ros.headsets.checkup import Finding

_INTERFACES = (
    *("action_msgs", "diagnostic_msgs", "geometry_msgs", "nav_msgs", "sensor_msgs"),
    *("std_srvs", "tf2_msgs", "visualization_msgs"),
)
# Nobody has every headset, and the offline tools need no ROS. Only these fail the command.
_ESSENTIAL = ("install", "source")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--cykit", default="", metavar="HOST:PORT", help="where CyKit is (default 127.0.0.1:54123)"
    )
    parser.add_argument(
        "--cortex", default="", metavar="HOST:PORT", help="where Cortex is (default localhost:6868)"
    )
    add_wait(parser)
    parser.add_argument("--json", action="store_true", help="print the findings as JSON")
    add_source_options(parser, required=False)
    parser.epilog = (
        "With --source, it reads that source for two seconds instead of looking for headsets."
    )


def run(arguments: argparse.Namespace) -> None:
    from eeg_mi_ros.headsets import checkup

    findings = [checkup.examine("install", _check_install), checkup.examine("ros", _check_ros)]
    if arguments.source is not None:
        with closing(open_source(arguments.source, source_options(arguments))) as source:
            findings += checkup.try_source(source, arguments.wait)
    else:
        findings += [
            checkup.examine("usb", checkup.check_usb),
            checkup.examine("cykit", lambda: checkup.check_cykit(arguments.cykit)),
            checkup.examine("cortex", lambda: checkup.check_cortex(arguments.cortex)),
            checkup.examine("lsl", checkup.check_lsl),
            checkup.examine("brainflow", checkup.check_brainflow),
        ]
    faults = [finding for finding in findings if not finding.ok and finding.name in _ESSENTIAL]
    if arguments.json:
        print_json({"ok": not faults, "checks": [dataclasses.asdict(f) for f in findings]})
    else:
        _print(findings, routes=arguments.source is None)
    if faults:
        sys.stdout.flush()
        raise EegMiError(faults[0].detail)


def _print(findings: "list[Finding]", *, routes: bool) -> None:
    for finding in findings:
        mark = "ok" if finding.ok else "FAIL" if finding.name in _ESSENTIAL else "no"
        print(f"{mark:<5}{finding.name:<10}{finding.detail}")
    if routes:
        print("\nOne of usb, cykit, cortex, lsl and brainflow is enough.")
        print("Try it: eeg-mi doctor --source SOURCE")


def _check_install() -> str:
    check_libraries()
    share_path("config")
    return f"eeg-mi {__version__} on Python {platform.python_version()}, with all its libraries"


def _check_ros() -> str:
    missing = [name for name in ("rclpy", *_INTERFACES) if not _installed(name)]
    if missing:
        raise EegMiError(
            f"ROS 2 lacks {listed(missing)}, so only the offline commands work. "
            "Source your ROS 2 install, as in: source /opt/ros/jazzy/setup.bash"
        )
    try:
        middleware = import_module("rclpy.utilities").get_rmw_implementation_identifier()
        messages = import_module("eeg_mi_ros.msg")
        import_module("rclpy.type_support").check_for_type_support(messages.EegFrame)
    except Exception as error:  # A broken ROS install fails in many ways.
        raise EegMiError(
            f"ROS 2 or this package's messages do not load ({error}). Build with colcon or pip, "
            "source the workspace, and run from outside the checkout."
        ) from error
    return f"rclpy and the messages load; {middleware}, domain {os.getenv('ROS_DOMAIN_ID', '0')}"


def _installed(module: str) -> bool:
    try:
        return find_spec(module) is not None
    except (ImportError, ValueError):
        return False
