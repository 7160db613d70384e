import numpy as np

from eeg_mi_ros.decoding.parts.preprocessing.spatial import CommonAverage, Pick
from support.planted import run_stage

SIGNAL = np.array([[1.0, 2, 6], [4, 4, 4]])


def test_the_common_average_is_taken_off_each_sample():
    assert run_stage(CommonAverage(), SIGNAL, hop=2).tolist() == [[-2, -1, 3], [0, 0, 0]]


def test_pick_gives_the_electrodes_or_their_nearest_in_its_own_order():
    channels = ("FC5", "O1", "P8")
    stage = Pick(("p8", "C3"), channels).fit()
    assert stage.output_channels(channels) == ("P8", "FC5")
    assert run_stage(stage, SIGNAL, hop=2).tolist() == [[6, 1], [4, 4]]
