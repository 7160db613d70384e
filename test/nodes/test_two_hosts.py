"""The headset and the robot in two network namespaces, joined by a cable and nothing else."""

import json
import os
import shutil
import subprocess
import sys
import threading
import uuid
from contextlib import ExitStack
from pathlib import Path

import pytest

from eeg_mi_ros.core.children import end_child
from eeg_mi_ros.decoding.model_file import save_model
from support.outage import check_outage, wait_for_motion
from support.ros import Process, wait_until
from support.subjects import synthetic_model

# Discovery may use the cable, which leads nowhere else. Shared memory would go round it.
ON_THE_CABLE = ("env", "ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET", "FASTDDS_BUILTIN_TRANSPORTS=UDPv4")
# libfaketime 0.9.10 breaks time.sleep when it leaves the steady clock alone, as a real skew does.
EEG_MI = (
    sys.executable,
    "-c",
    "import runpy, select, time; time.sleep = lambda s: select.select([], [], [], s); "
    "runpy.run_module('eeg_mi_ros', run_name='__main__')",
)
PARTITION = (
    'table inet cut { chain in { type filter hook input priority 0; iifname "cable" drop; }; '
    'chain out { type filter hook postrouting priority 0; oifname "cable" drop; }; }'
)


def run(*words):
    return subprocess.run(words, check=True, capture_output=True, timeout=60).stdout


def cable_is_up(host):
    return b"state UP" in run("ip", "-n", host, "link", "show", "cable")


@pytest.fixture
def hosts():
    """Yield the command prefixes of the headset's and the robot's host."""
    if not (shutil.which("ip") and shutil.which("nft")):
        pytest.skip("needs ip and nft")
    names = [f"eeg-mi-{role}-{uuid.uuid4().hex[:6]}" for role in ("headset", "robot")]
    with ExitStack() as cleanup:
        for name in names:
            made = subprocess.run(["ip", "netns", "add", name], capture_output=True, timeout=60)
            if made.returncode:
                pytest.skip("needs the right to make network namespaces")
            cleanup.callback(run, "ip", "netns", "delete", name)
        peer = ("peer", "name", "cable", "netns", names[1])
        run("ip", "-n", names[0], "link", "add", "cable", "type", "veth", *peer)
        for number, name in enumerate(names, start=1):
            run("ip", "-n", name, "address", "add", f"192.0.2.{number}/24", "dev", "cable")
            for link in ("lo", "cable"):
                run("ip", "-n", name, "link", "set", link, "up")
        # Fast DDS uses only the links that are up when it starts, and that takes up to a second.
        wait_until(lambda: all(map(cable_is_up, names)), "the cable")
        yield [("ip", "netns", "exec", name, *ON_THE_CABLE) for name in names]


def skewed_clock(seconds):
    library = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)
    if library is None:
        pytest.skip("needs libfaketime")
    return (f"LD_PRELOAD={library}", f"FAKETIME={seconds:+d}", "FAKETIME_DONT_FAKE_MONOTONIC=1")


def start_robot(host, cleanup):
    """Return lists of (time, value) that grow with what the robot's probe says."""
    search_path = [str(Path(__file__).parents[1]), os.environ["PYTHONPATH"]]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(search_path)}
    words = [*host, sys.executable, "-m", "support.robot_probe"]
    probe = subprocess.Popen(words, stdout=subprocess.PIPE, env=environment)
    heard = {"namespace": [], "speed": [], "skew": []}

    def listen():
        with probe.stdout:
            for kind, when, value in map(json.loads, probe.stdout):
                heard[kind].append((when, value))

    threading.Thread(target=listen, daemon=True).start()
    cleanup.callback(end_child, probe, 30)
    return heard


@pytest.mark.parametrize("skew", [-3600, 3600])
def test_partition_stops_the_chair_whatever_the_headsets_clock_says(hosts, skew, tmp_path):
    headset, robot = hosts
    headset += skewed_clock(skew)
    model = tmp_path / "me.model"
    save_model(synthetic_model(), model)
    with ExitStack() as cleanup:
        heard = start_robot(robot, cleanup)
        _, namespace = wait_until(lambda: heard["namespace"], "the robot")[0]
        for node, parameter in (
            ("eeg_driver", "source:=synthetic"),
            ("feature_extractor", f"model:={model}"),
            ("intent_classifier", f"model:={model}"),
        ):
            ros_words = ("--ros-args", "-r", f"__ns:={namespace}", "-p", parameter)
            cleanup.callback(Process([*headset, *EEG_MI, "node", node, *ros_words]).kill)
        wait_for_motion(heard["speed"])
        assert heard["skew"][-1][1] == pytest.approx(skew, abs=10)
        check_outage(
            heard["speed"],
            begin=lambda: run(*robot, "nft", PARTITION),
            end=lambda: run(*robot, "nft", "delete", "table", "inet", "cut"),
        )
