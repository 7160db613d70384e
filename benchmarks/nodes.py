"""The nodes as separate processes: latency beside empty relays, and their share of a core."""

import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import psutil

from benchmarks import chain
from benchmarks.common import print_table
from eeg_mi_ros.core.isolation import private_domain
from eeg_mi_ros.nodes.sim.observer import Observer
from eeg_mi_ros.nodes.support.runner import Graph

FOUR_NODES = ("eeg_driver", "feature_extractor", "intent_classifier", "teleop_bridge")


def latency(model: Path, seconds: float = 120) -> None:
    with ExitStack() as stack:
        for namespace in ("/ours", "/recorded"):
            chain.start_pipeline(stack, namespace, model)
        chain.start_nodes(stack, "/recorded", ["bag_recorder"], {"bag": model.with_name("ride")})
        for place in range(3):
            stack.enter_context(chain.running("benchmarks.relay", "/relays", place))
        times = chain.latencies(["/ours", "/recorded", "/relays"], seconds)
    rows = []
    for name, share in (("median", 50), ("99th percentile", 99)):
        *_, relays = delays = [1000 * np.percentile(values, share) for values in times.values()]
        rows.append([name, *(f"{delay:.2f} ms, {delay / relays:.2f} times" for delay in delays)])
    header = ["", "ours", "ours while recorded", "empty relays"]
    print_table("Sample published to cmd_vel received", header, rows)


def load(model: Path, seconds: float = 30) -> None:
    with ExitStack() as stack, Graph() as graph:
        parameters = {"source": "synthetic", "model": model}
        started = chain.start_nodes(stack, "/load", FOUR_NODES, parameters)
        processes = [psutil.Process(process.pid) for process in started]
        observer = graph.add(Observer, namespace="/load")
        graph.start()
        for _ in range(600):
            if observer.counts["commands"] > 10:
                break
            observer.attend()
            time.sleep(0.1)
        intents = observer.counts["intents"]
        for process in processes:
            process.cpu_percent()
        time.sleep(seconds)
        shares = [process.cpu_percent() for process in processes]
        rate = (observer.counts["intents"] - intents) / seconds
        memory = [process.memory_info().rss / 1e6 for process in processes]
    rows = [*zip(FOUR_NODES, shares, memory, strict=True), ("all four", sum(shares), sum(memory))]
    print_table(
        f"14 channels at 128 Hz, armed; {rate:.1f} intents a second came, and 8 are due",
        ["node", "share of one core", "resident memory"],
        [[name, f"{share:.1f} %", f"{size:.0f} MB"] for name, share, size in rows],
    )


def main() -> None:
    with private_domain(), tempfile.TemporaryDirectory() as folder:
        model = chain.save_still_model(Path(folder))
        latency(model)
        load(model)


if __name__ == "__main__":
    main()
