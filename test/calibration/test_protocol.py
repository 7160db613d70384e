from collections import Counter

import pytest

from eeg_mi_ros.calibration.protocol import Protocol, parse_classes
from eeg_mi_ros.calibration.simulator import class_motions
from eeg_mi_ros.decoding.recipe import DEFAULT_DECODER, load_recipe


def test_arrows_are_shuffled_anew_and_balanced_all_the_way():
    orders = {tuple(Protocol().shuffled_arrows()) for _ in range(10)}
    assert len(orders) > 5
    for order in orders:
        assert Counter(order) == {"left": 16, "right": 16}
        assert all(abs(2 * order[:end].count("left") - end) <= 2 for end in range(32))


def test_arrows_are_rounded_up_to_keep_three_classes_balanced():
    protocol = Protocol(classes=parse_classes("Feet, right,left,wait"))
    assert protocol.classes == ("left", "right", "feet")
    assert set(Counter(protocol.shuffled_arrows()).values()) == {11}


@pytest.mark.parametrize(
    ("classes", "motions"),
    [
        (("wait", "left", "right"), ""),
        (("wait", "feet", "hands"), "hands=left,feet=right"),
        (("wait", "left", "right", "feet"), "feet=forward"),
    ],
)
def test_other_limbs_steer_unless_the_hands_do(classes, motions):
    assert class_motions(classes) == motions


def test_the_default_cross_is_lengthened_only_for_a_decoder_that_needs_it():
    usual = Protocol().timed(load_recipe(DEFAULT_DECODER).window, cross=None, arrow=None)
    assert (usual.cross_seconds, usual.arrow_seconds) == (3, 5)
    longer = Protocol().timed(3.0, cross=None, arrow=4.0)
    assert (longer.cross_seconds, longer.arrow_seconds) == (3.5, 4)
