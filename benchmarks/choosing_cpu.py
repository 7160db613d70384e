"""What place_chooser adds to the CPU time of the four nodes, each in a process of its own."""

import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import psutil
from std_srvs.srv import Trigger

from benchmarks import chain
from benchmarks.common import print_table
from benchmarks.nodes import FOUR_NODES
from eeg_mi_ros.core.isolation import private_domain
from eeg_mi_ros.msg import ChooserMenu
from eeg_mi_ros.nodes.sim.observer import Observer
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.runner import Graph

_PLACES = "places:\n" + "".join(f"  place {n}: [{n}, 0, 0]\n" for n in range(4))


def main(seconds: float = 30) -> None:
    with private_domain(), ExitStack() as stack, Graph() as graph:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        (folder / "places.yaml").write_text(_PLACES)
        parameters = {
            "source": "synthetic",
            "model": chain.save_still_model(folder),
            "places": folder / "places.yaml",
            "risk": "0.0001",
        }
        started = chain.start_nodes(stack, "/load", (*FOUR_NODES, "place_chooser"), parameters)
        processes = [psutil.Process(process.pid) for process in started]
        observer = graph.add(Observer, namespace="/load")
        menus: list[ChooserMenu] = []
        observer.create_subscription(ChooserMenu, "chooser/menu", menus.append, qos.LATCHED)
        opener = observer.create_client(Trigger, "chooser/open")
        graph.start()
        give_up = time.monotonic() + 120
        while observer.counts["commands"] < 40 or not opener.service_is_ready():
            if time.monotonic() > give_up:
                raise SystemExit("the nodes do not answer")
            observer.attend()
            time.sleep(0.1)
        rows = []
        for state in ("closed", "choosing"):
            before = [sum(process.cpu_times()[:2]) for process in processes]
            time.sleep(seconds)
            *four, chooser = (
                (sum(process.cpu_times()[:2]) - start) / seconds
                for process, start in zip(processes, before, strict=True)
            )
            shares = (sum(four), chooser, chooser / sum(four))
            rows.append([state, menus[-1].round, *(f"{100 * share:.1f} %" for share in shares)])
            opener.call_async(Trigger.Request())
    header = ["menu", "rounds", "the four nodes", "place_chooser", "added"]
    print_table("Share of one core, 14 channels at 128 Hz, 4 places", header, rows)


if __name__ == "__main__":
    main()
