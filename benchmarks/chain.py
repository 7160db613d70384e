"""Times the way from a published sample to the cmd_vel that it causes, across processes."""

import array
import dataclasses
import queue
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from geometry_msgs.msg import Twist
from std_srvs.srv import SetBool

from eeg_mi_ros.core.children import child
from eeg_mi_ros.decoding.model_file import save_model
from eeg_mi_ros.headsets.synthetic import SyntheticUser, synthetic_run
from eeg_mi_ros.msg import EegFrame
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import OK, BaseNode, Health
from eeg_mi_ros.nodes.support.runner import Graph
from eeg_mi_ros.nodes.support.stamps import to_stamp
from eeg_mi_ros.training.train import train

STEP, HOP = 0.125, 16
_WARM_UP_STEPS = 48


class Probe(BaseNode):
    """Feeds one namespace's eeg/raw with a step of EEG at a time, and hears its cmd_vel."""

    def __init__(self, **node_options: Any) -> None:
        super().__init__("probe", **node_options)
        self._frames = self.create_publisher(EegFrame, "eeg/raw", qos.STREAM)
        self._arrivals: queue.SimpleQueue[float] = queue.SimpleQueue()
        self.create_subscription(Twist, "cmd_vel", self._on_command, qos.RECENT)
        self._arming = self.create_client(SetBool, "teleop/arm")
        self._user, self._sent = SyntheticUser(), 0

    def health(self) -> Health:
        return Health(OK, "probing")

    def arm(self) -> None:
        if self._arming.service_is_ready():
            self._arming.call_async(SetBool.Request(data=True))

    def latency(self, timeout: float) -> float | None:
        """Publish a frame that completes a window, and return the seconds until cmd_vel came."""
        frame = EegFrame(first_sample=self._sent, sample_rate=HOP / STEP)
        frame.channels = self._user.channels
        frame.data = array.array("f", self._user.generate(HOP).tobytes())
        frame.header.stamp, frame.header.frame_id = to_stamp(time.time() - STEP), "synthetic"
        self._sent += HOP
        while not self._arrivals.empty():
            self._arrivals.get()
        sent = time.perf_counter()
        self._frames.publish(frame)
        try:
            return self._arrivals.get(timeout=timeout) - sent
        except queue.Empty:
            return None

    def _on_command(self, _twist: Any) -> None:
        self._arrivals.put(time.perf_counter())


def save_still_model(folder: Path) -> Path:
    """Save a default decoder for 14 channels at 128 Hz that never commands.

    A moving chair gets commands between intents too, which could pass for a quick answer.
    """
    model = train([synthetic_run(seed, trials=10) for seed in range(2)])
    save_model(dataclasses.replace(model, threshold=1.0), folder / "still.model")
    return folder / "still.model"


@contextmanager
def running(*words: object) -> Iterator["subprocess.Popen[bytes]"]:
    """Run `python -m WORDS…` for the length of the block."""
    command = [sys.executable, "-m", *map(str, words)]
    with child(command, stderr=subprocess.DEVNULL) as process:
        yield process


def start_nodes(
    stack: ExitStack, namespace: str, names: Sequence[str], parameters: Mapping[str, object]
) -> list["subprocess.Popen[bytes]"]:
    """Start our nodes as processes, until `stack` is closed."""
    words = ["--ros-args", "-r", f"__ns:={namespace}"]
    for name, value in parameters.items():
        words += ["-p", f"{name}:={value}"]
    return [stack.enter_context(running("eeg_mi_ros", "node", name, *words)) for name in names]


def start_pipeline(stack: ExitStack, namespace: str, model: Path) -> None:
    """Start the three nodes between eeg/raw and cmd_vel."""
    names = ("feature_extractor", "intent_classifier", "teleop_bridge")
    start_nodes(stack, namespace, names, {"model": model})


def latencies(namespaces: Sequence[str], seconds: float) -> dict[str, list[float]]:
    """Return each namespace's latencies in seconds. They take turns within each step."""
    times: dict[str, list[float]] = {namespace: [] for namespace in namespaces}
    turn = STEP / len(namespaces)
    with Graph() as graph:
        probes = {namespace: graph.add(Probe, namespace=namespace) for namespace in namespaces}
        graph.start()
        due = time.monotonic()
        give_up = due + 60 + 2 * seconds
        while min(map(len, times.values())) < _WARM_UP_STEPS + seconds / STEP:
            if due > give_up:
                raise SystemExit("the chain does not answer")
            for namespace, probe in probes.items():
                if (latency := probe.latency(0.9 * turn)) is not None:
                    times[namespace].append(latency)
                elif len(times[namespace]) < _WARM_UP_STEPS:
                    probe.arm()
                else:  # Too late to tell from the next answer, but it counts.
                    times[namespace].append(turn)
                due += turn
                time.sleep(max(0.0, due - time.monotonic()))
    return {namespace: values[_WARM_UP_STEPS:] for namespace, values in times.items()}
