"""Gives each test the markers of what it uses, so that `make quick` can leave it out.

A test gets a marker if its source mentions one of that marker's names, be it directly or through
fixtures, helpers of its file and `support`. The source cannot show that a command starts ROS, so
ROS refuses to start during a test that lacks the marker, which must then be written by hand.
"""

import ast
from collections import defaultdict
from functools import cache
from pathlib import Path

import pytest

TESTS = Path(__file__).parents[1]
NAMES = {
    "ros": {"Bench", "Graph", "Process"},
    "browser": {"sync_playwright"},
    "data": {"data_path", "physionet_paths"},
    "slow": {"COMMAND", "executable"},  # A new Python process.
}
# These are slow as well: each is part of the ID of tests that take seconds of computing or waiting.
# `make quick` ends with its slowest tests, which shows what to add.
SLOW = """
    calibration/test_clenches calibration/test_day_two calibration/test_session cli/test_evaluate
    cli/test_simulate test_combinations foreign/test_estimator foreign/test_network test_a_planted
    test_doorway test_tight_places driving/test_journey test_decoder_evaluation test_fuzz
    test_source_contract crystal_that_is_off navigation/test_follower arrays/test_reader
    test_every_format_gives file_that_is_cut_off test_samples.py rides/test_replay test_sequences
    test_runs.py riders/test_subject limit_that_does_not_bind brainflow/test_link
    headset_that_falls_silent read_while_it_is_written
"""


@cache
def references(path):
    """Map each name that a file defines or takes from `support` to the (file, name) it uses."""
    found = defaultdict(set)
    for statement in ast.parse(path.read_bytes()).body:
        used = set()
        for node in ast.walk(statement):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("support."):
                origin = TESTS / f"{node.module.replace('.', '/')}.py"
                for alias in node.names:
                    found[alias.asname or alias.name].add((origin, alias.name))
            elif isinstance(node, ast.Name | ast.arg):
                used.add((path, node.id if isinstance(node, ast.Name) else node.arg))
            elif isinstance(node, ast.Attribute):
                used.add((None, node.attr))
        for target in getattr(statement, "targets", [statement]):
            found[getattr(target, "name", None) or getattr(target, "id", None)] |= used
    return found


@cache
def markers(path, test, fixtures=()):
    """Return the markers for the function `test` of a file."""
    conftests = [file for folder in path.parents if (file := folder / "conftest.py").exists()]
    seen, pending = set(), {(path, test), *((file, it) for file in conftests for it in fixtures)}
    while pending:
        seen |= pending
        pending = {new for file, name in pending if file for new in references(file)[name]} - seen
    return {marker for marker, names in NAMES.items() if names & {name for _, name in seen}}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        for marker in markers(item.path, item.originalname, tuple(item.fixturenames)):
            item.add_marker(marker)
        if any(part in item.nodeid for part in SLOW.split()):
            item.add_marker("slow")
        if "gazebo" in item.fixturenames:
            item.add_marker("gazebo")
            item.add_marker(pytest.mark.timeout(900))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """ROS cannot start without its log folder, in this process or in a child, and names it."""
    with pytest.MonkeyPatch.context() as patch:
        if not any(map(item.get_closest_marker, ("ros", "gazebo"))):
            patch.setenv("ROS_LOG_DIR", "/dev/null/this test needs pytest.mark.ros")
        return (yield)
