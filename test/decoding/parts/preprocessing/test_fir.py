import numpy as np
import pytest
from scipy import signal

from eeg_mi_ros.decoding.parts.preprocessing.fir import FirBandpass, MovingAverage
from support.planted import run_stage


@pytest.mark.parametrize("hop", [2, 16, 320])
@pytest.mark.parametrize("stage", [MovingAverage(), MovingAverage(0.001), FirBandpass()])
def test_blocks_give_what_scipy_gives_for_the_whole_signal(stage, hop):
    samples = np.random.default_rng(0).normal(4200, 20, (640, 2))
    taps = stage.fit().taps_
    held = np.vstack([samples[:1]] * len(taps) + [samples])
    expected = signal.lfilter(taps, 1, held, axis=0)[len(taps) :]
    np.testing.assert_allclose(run_stage(stage, samples, hop), expected, atol=1e-8)


def test_the_moving_average_is_the_mean_of_the_last_three_samples():
    averaged = run_stage(MovingAverage().fit(), np.array([[3.0], [6], [0], [12]]), hop=2)
    assert averaged[:, 0] == pytest.approx([3, 4, 3, 6])


@pytest.mark.parametrize("rate", [128, 160, 256])
def test_the_band_pass_keeps_its_band_without_the_offset_or_a_long_delay(rate):
    taps = FirBandpass(sample_rate=rate).fit().taps_
    gain = np.abs(signal.freqz(taps, worN=[0, 3, 10, 28, 33, 50], fs=rate)[1])
    assert gain == pytest.approx([0, 1, 1, 1, 0, 0], abs=0.02)
    assert 4200 * gain[0] < 1e-6
    assert signal.group_delay((taps, 1), w=[10, 20], fs=rate)[1].max() / rate < 0.1
