from array import array

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from benchmarks.depth_scenes import FLOOR, HEIGHT, MATRIX, WIDTH, depth_image
from support.ros import Bench, wait_until

# isort: split
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import Quaternion
from sensor_msgs.msg import CameraInfo, Image, LaserScan

from eeg_mi_ros.nodes.depth_obstacles import DepthObstacles
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.transforms import (
    TransformBroadcaster,
    TransformListener,
    make_transform,
)

pytestmark = pytest.mark.usefixtures("no_stalls")


def test_a_camera_placed_by_tf_gives_scans_of_a_wall_and_says_what_it_lacks():
    wall = (1.5, -9, 0, 2, 9, 2)
    depths = depth_image([FLOOR, wall], (0.3, 0.1, 0.6, 0, 0.6, 0))
    # As of a real camera, `k` is the raw image's lens, and `p` the rectified one's.
    lens = np.c_[np.reshape(MATRIX, (3, 3)), np.zeros(3)].ravel()
    info = CameraInfo(width=WIDTH, height=HEIGHT, k=np.multiply(MATRIX, 0.9), p=lens)
    image = Image(width=WIDTH, height=HEIGHT, step=4 * WIDTH, encoding="32FC1")
    image.data, image.header.frame_id = array("B", depths.tobytes()), "lens"
    image.header.stamp.sec = 7
    with Bench() as bench:
        bench.add(DepthObstacles, frozen_after=0, footprint_front=0.9)
        scans = bench.listen(LaserScan, "scan_depth", qos.RECENT)
        reports = bench.listen(DiagnosticArray, "/diagnostics", qos.RECENT)
        images = bench.publisher(Image, "depth/image")
        infos = bench.publisher(CameraInfo, "depth/camera_info")

        def film_until(condition, what):
            def filmed():
                before = len(scans)
                infos.publish(info)
                images.publish(image)
                bench.graph.running(0.1)
                return len(scans) > before and condition()

            wait_until(filmed, what)

        film_until(lambda: any("pose is unknown" in r.status[0].message for r in reports), "TF")
        assert not any(scan.ranges for scan in scans)
        mount = make_transform("base_link", "lens", 0.3, 0.1, z=0.6)
        turn = Rotation.from_euler("xyz", [-np.pi / 2 - 0.6, 0, -np.pi / 2]).as_quat()
        mount.transform.rotation = Quaternion(**dict(zip("xyzw", turn.tolist(), strict=True)))
        TransformBroadcaster(bench.probe, static=True).send(mount)
        film_until(lambda: scans[-1].ranges, "a scan")
        film_until(lambda: any("miss a table" in r.status[0].message for r in reports), "warning")
        scan, frames = scans[-1], TransformListener(bench.probe)
        place = wait_until(lambda: frames.lookup("base_link", scan.header.frame_id), "its frame")
    assert place.pose == pytest.approx((0.3, 0.1, 0))
    assert scan.ranges[len(scan.ranges) // 2] == pytest.approx(1.2, abs=0.02)
    assert scan.header.stamp.sec == 7
