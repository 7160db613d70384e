import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from eeg_mi_ros.core.frames import FrameLink, FrameTree, pose_matrix

WALL = 1.8e9


def link(x=0.0, parent="map", w=1.0):
    return FrameLink(parent, "odom", (x, 0.0, 0.0), (0.0, 0.0, 0.0, w))


def age_after(stamp_at, seconds=10, **options):
    """Send at 10 Hz, stamped `stamp_at(now)`, and return the age as the last link arrives."""
    tree = FrameTree(**options)
    for now in np.arange(10 * seconds + 1) / 10:
        tree.add_moving(link(), stamp_at(now), now, WALL + now)
    return tree.lookup("map", "odom", seconds).age


def test_a_pose_matrix_is_scipys():
    for rotation in Rotation.random(20, np.random.default_rng(0)):
        matrix = pose_matrix((1, 2, 3), rotation.as_quat())
        assert matrix @ (4, 5, 6, 1) == pytest.approx(
            [*(rotation.apply((4, 5, 6)) + np.array([1, 2, 3])), 1]
        )


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (link(parent="/odom"), "itself"),
        (link(parent=""), "no name"),
        (link(math.nan), "NaN or infinity"),
        (link(w=1.006), "not normalised"),
        (link(w=0.994), "not normalised"),
    ],
)
def test_a_link_that_tf2_ignores_replaces_nothing(bad, cause):
    tree = FrameTree()
    assert not tree.add_moving(link(5.0, w=1.004), WALL, 0.0, WALL)
    assert cause in tree.add_moving(bad, WALL + 2, 2.0, WALL + 2)
    assert cause in tree.add_static(bad)
    found = tree.lookup("map", "odom", 2.0)
    assert (*found.pose, found.age) == pytest.approx((5, 0, 0, 2))


SENDERS = {
    "on time": (lambda now: WALL + now, 0),
    "dated ahead, as by AMCL": (lambda now: WALL + now + 1, 0),
    "on a host that is behind": (lambda now: WALL + now - 40, 0),
    "on a host whose clock is put back": (lambda now: WALL + now - 40 - 20 * (now > 5), 0),
    "on a host whose clock is put right": (lambda now: WALL + now + 40 * (now < 5), 0),
    "a slow simulation": (lambda now: 1 + now / 5, 0),
    "a simulation that is reset": (lambda now: 1 + now % 7, 0),
    "with no stamps": (lambda now: 0.0, 0),
    "frozen": (lambda now: WALL + min(now, 7), 3),
    "frozen, and dated ahead": (lambda now: WALL + min(now, 7) + 60, 3),
    "frozen in a simulation": (lambda now: 1 + min(now, 7), 3),
    "falling behind": (lambda now: WALL + now / 2, 5),
    "falling behind, on a host that is behind": (lambda now: WALL + now / 2 - 40, 5),
    "suddenly old": (lambda now: WALL + now - 30 * (now > 5), 30),
}


@pytest.mark.parametrize("sender", SENDERS)
def test_a_moving_link_is_as_old_as_its_stamp_whatever_the_senders_clock(sender):
    stamp_at, age = SENDERS[sender]
    assert age_after(stamp_at) == pytest.approx(age, abs=0.05)


def test_synchronized_clocks_show_a_delay_that_was_always_there():
    assert age_after(lambda now: WALL + now - 4, synchronized=True) == pytest.approx(4)


def test_a_link_that_becomes_static_no_longer_ages():
    tree = FrameTree()
    tree.add_moving(link(), WALL, 0.0, WALL)
    tree.add_static(link())
    assert tree.lookup("odom", "map", 99.0).age == 0
