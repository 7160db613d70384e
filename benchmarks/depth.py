"""`depth_obstacles` at 640 by 480 and 15 Hz, beside a node that only receives the same images."""

import sys
import time
from array import array
from contextlib import ExitStack
from typing import Any

import psutil
from sensor_msgs.msg import CameraInfo, Image, LaserScan

from benchmarks import chain
from benchmarks.common import print_table
from benchmarks.depth_scenes import FLOOR, HEIGHT, KNEES, MATRIX, OVERHEAD, WIDTH, depth_image
from eeg_mi_ros.core.isolation import private_domain
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import OK, BaseNode, Health
from eeg_mi_ros.nodes.support.runner import Graph

RATE, SECONDS = 15, 20
_TABLE = (1.4, -0.5, 0.7, 2.2, 0.5, 0.73)


class Idle(BaseNode):
    def __init__(self, **options: Any) -> None:
        super().__init__("idle", **options)

    def health(self) -> Health:
        return Health(OK, "idle")


def receive() -> None:
    with Graph() as graph:
        node = graph.add(Idle, namespace="/depth")
        for kind, topic in ((Image, "depth/image"), (CameraInfo, "depth/camera_info")):
            node.create_subscription(kind, topic, lambda _: None, 1)
        graph.run()


def images(encoding: str) -> list[Any]:
    messages = []
    for seed in range(RATE):  # A few images in turn would count as a frozen camera.
        depths = depth_image([FLOOR, KNEES, _TABLE], seed=seed)
        pixels = depths if encoding == "32FC1" else (1000 * depths.clip(0, 9)).astype("u2")
        size = {"width": WIDTH, "height": HEIGHT, "step": pixels.strides[0]}
        messages.append(Image(encoding=encoding, data=array("B", pixels.tobytes()), **size))
    return messages


def main() -> None:
    rows, scans = [], list[Any]()
    with private_domain(), ExitStack() as stack, Graph() as graph:
        pose = {"camera_pose": list(OVERHEAD)}
        (ours,) = chain.start_nodes(stack, "/depth", ["depth_obstacles"], pose)
        peer = stack.enter_context(chain.running("benchmarks.depth", "receive"))
        processes = [psutil.Process(each.pid) for each in (ours, peer)]
        camera = graph.add(Idle, namespace="/depth")
        pictures = camera.create_publisher(Image, "depth/image", qos.RECENT)
        infos = camera.create_publisher(CameraInfo, "depth/camera_info", qos.RECENT)
        camera.create_subscription(LaserScan, "scan_depth", scans.append, qos.STREAM)
        graph.start()

        def film(messages: list[Any], seconds: int) -> None:
            began = time.monotonic()
            for number in range(RATE * seconds):
                infos.publish(CameraInfo(width=WIDTH, height=HEIGHT, k=MATRIX))
                pictures.publish(messages[number % len(messages)])
                time.sleep(max(began + (number + 1) / RATE - time.monotonic(), 0))

        for encoding in ("16UC1", "32FC1"):
            messages = images(encoding)
            film(messages, 8)
            scans.clear()
            for process in processes:
                process.cpu_percent()
            film(messages, SECONDS)
            share, least = (process.cpu_percent() for process in processes)
            good = f"{sum(len(scan.ranges) > 0 for scan in scans)} of {RATE * SECONDS}"
            rows.append(
                [encoding, good, f"{share:.1f} %", f"{least:.1f} %", f"{share / least:.1f}"]
            )
    header = ["encoding", "scans", "share of one core", "only receiving", "ratio"]
    print_table(f"depth_obstacles, {WIDTH} by {HEIGHT} at {RATE} Hz", header, rows)


if __name__ == "__main__":
    receive() if sys.argv[1:] else main()
