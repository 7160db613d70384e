"""`eeg-mi nav2-params`: adapts a Nav2 parameter file to carrying a rider in a given chair."""

import argparse
import json
import re
import shlex
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from eeg_mi_ros.cli.output import print_json
from eeg_mi_ros.core.atomic import atomic_output, check_writable
from eeg_mi_ros.core.errors import EegMiError, listed

_HEADER = (
    "# Written by eeg-mi nav2-params for Nav2 on {distro}. Start Nav2 with nav2.launch.py of\n"
    "# eeg_mi_ros: with its own launch files, some of its servers drive the base past the bridge.\n"
)
_ROS_NAME = r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="NAV2.yaml", help="your whole Nav2 file")
    parser.add_argument(
        "--params",
        "--params-file",
        action="append",
        default=[],
        metavar="CHAIR.yaml",
        help="the bridge's parameter file, or a name from config/robots; later ones win",
    )
    parser.add_argument(
        "--out",
        type=Path,
        required=True,
        metavar="FILE",
        help="a new file; the behaviour tree is written beside it",
    )
    parser.add_argument(
        "--distro", choices=("jazzy", "humble"), help="default: as the file's names suggest"
    )
    parser.add_argument("--namespace", default="", help="the robot's namespace, if it has one")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(arguments: argparse.Namespace) -> None:
    from eeg_mi_ros.launching.nav2.chair import read_chair
    from eeg_mi_ros.launching.nav2.file import Nav2File
    from eeg_mi_ros.launching.nav2.rider import behaviour_tree, find_distro, fit_for_rider

    out = arguments.out.expanduser()
    check_writable(out, overwrite=False)
    namespace = arguments.namespace.strip("/")
    if namespace and not re.fullmatch(_ROS_NAME, namespace):
        raise EegMiError(f"--namespace must be a ROS name such as chair_1, not {namespace!r}.")
    chair, frame = read_chair(arguments.params, namespace)
    file = Nav2File.read(arguments.file, namespace)
    before = {pattern: dict(values) for pattern, values in file.sections.items()}
    distro = find_distro(file, arguments.distro)
    tree = out.absolute().with_name(f"{out.stem}_tree.xml")
    fit_for_rider(file, chair, distro=distro, base_frame=frame, namespace=namespace, tree=tree)

    xml = behaviour_tree(distro, frame).encode()
    # An identical tree from an earlier run may stay, so the user need only move FILE away.
    tree_is_there = tree.is_file() and tree.read_bytes() == xml
    with atomic_output(out, overwrite=False) as draft:
        draft.write_text(_HEADER.format(distro=distro) + file.text(), encoding="utf-8")
        if not tree_is_there:
            with atomic_output(tree, overwrite=False) as tree_draft:
                tree_draft.write_bytes(xml)

    changes = list(_changes(before, file.sections))
    if arguments.json:
        print_json({"out": str(out), "tree": str(tree), "distro": distro, "changes": changes})
        return
    _print_changes(changes)
    print(f"Wrote {out} and {tree.name}, for {distro}. Start Nav2 with:")
    words = [f"params_file:={out.absolute()}", *[f"namespace:={namespace}"] * bool(namespace)]
    print(f"  ros2 launch eeg_mi_ros nav2.launch.py {shlex.join(words)} map:=MAP.yaml")


def _changes(
    before: Mapping[str, Mapping[str, Any]], after: Mapping[str, Mapping[str, Any]]
) -> Iterator[dict[str, Any]]:
    """Yield each parameter that differs. One that is not set has the value None."""
    for pattern, new in after.items():
        old, node = before[pattern], pattern.rpartition("/")[2]
        for name in {**new, **old}:
            if repr(old.get(name)) != repr(new.get(name)):  # To ROS, 1 is not 1.0.
                yield {"node": node, "name": name, "old": old.get(name), "new": new.get(name)}


def _print_changes(changes: list[dict[str, Any]]) -> None:
    for node in dict.fromkeys(change["node"] for change in changes):
        print(node)
        own = [change for change in changes if change["node"] == node]
        for change in own:
            if change["new"] is not None:
                was = "" if change["old"] is None else f" (was {json.dumps(change['old'])})"
                print(f"  {change['name']}: {json.dumps(change['new'])}{was}")
        if removed := [change["name"] for change in own if change["new"] is None]:
            print(f"  {len(removed)} removed: {listed(removed, limit=4)}")
