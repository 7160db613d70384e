"""The default decoder's fast paths, each against a library's slow one."""

import numpy as np
import pytest
from pyriemann.tangentspace import TangentSpace as PeerTangentSpace
from scipy.linalg import fractional_matrix_power, logm, tanhm
from scipy.signal import sosfilt, sosfilt_zi, sosfreqz
from sklearn.linear_model import LogisticRegression

from eeg_mi_ros.decoding.parts.classifiers.two_stage import TwoStage
from eeg_mi_ros.decoding.parts.features.covariance import coordinates, covariances, square_root
from eeg_mi_ros.decoding.parts.features.tangent_space import TangentSpace
from eeg_mi_ros.decoding.parts.mirror import channel_twins, class_twins
from eeg_mi_ros.decoding.parts.preprocessing.butterworth import Bandpass, FilterBank
from eeg_mi_ros.decoding.parts.preprocessing.delay import DelayedCopy
from eeg_mi_ros.decoding.parts.preprocessing.elliptic import EllipticBandpass
from eeg_mi_ros.decoding.recipe import load_recipe
from eeg_mi_ros.decoding.stream.resampling import Resampler


@pytest.fixture
def random():
    return np.random.default_rng(0)


def streamed(stage, signal, hop):
    blocks = np.split(signal, len(signal) // hop)
    run = stage.start(blocks[0])
    return np.concatenate([run(block) for block in blocks])


@pytest.mark.parametrize(("rate", "hop"), [(128, 16), (250, 31), (1000, 125)])
@pytest.mark.parametrize("kind", [Bandpass, FilterBank, EllipticBandpass])
def test_block_filters_give_what_scipy_gives(kind, rate, hop, random):
    signal = 4200 + 20 * random.standard_normal((40 * hop, 3))
    stage = kind(sample_rate=rate).fit()
    expected = [
        sosfilt(sections, signal, axis=0, zi=sosfilt_zi(sections)[..., None] * signal[0])[0]
        for sections in stage.sections_
    ]
    assert streamed(stage, signal, hop) == pytest.approx(np.hstack(expected), abs=1e-6)


@pytest.mark.parametrize("rate", [128, 160, 256, 1000])
def test_the_default_filter_shuts_out_eyes_and_muscles(rate):
    (sections,) = load_recipe().preprocess[0].build(sample_rate=rate).fit().sections_

    def loudest(low, high):
        return 20 * np.log10(np.abs(sosfreqz(sections, np.linspace(low, high), fs=rate)[1]).max())

    assert max(loudest(0, 7), loudest(35, rate / 2)) < -22
    assert max(loudest(0, 6.5), loudest(38, rate / 2)) < -59


@pytest.mark.parametrize(("rate", "lag"), [(128, 1), (256, 2), (1000, 6)])
def test_the_delayed_copy_lags_by_the_same_time_at_any_rate(rate, lag, random):
    signal = random.standard_normal((40, 2))
    output = streamed(DelayedCopy(sample_rate=rate), signal, 4)
    assert np.array_equal(output[lag:], np.hstack([signal[lag:], signal[:-lag]]))


@pytest.mark.parametrize("rate", [128, 250, 256, 1000])
def test_resampling_keeps_the_band_and_drops_what_would_fold_into_it(rate):
    resampler, delay = Resampler(rate, 160, 20), 6 / min(rate, 160)
    for block in (5, 6, 7):
        times = np.arange(resampler.end(block) - resampler.span, resampler.end(block)) / rate
        tones = np.sin(2 * np.pi * np.outer(times, [10, 30, 140]))
        new_times = (20 * block + np.arange(20)) / 160 - delay
        expected = np.sin(2 * np.pi * np.outer(new_times, [10, 30, 0]))
        columns = 3 if rate > 280 else 2
        actual = resampler.resample(block, tones)
        assert actual[:, :columns] == pytest.approx(expected[:, :columns], abs=0.01)


def test_coordinates_are_the_bounded_logarithm(random):
    matrix, reference = covariances(random.standard_normal((2, 5, 12)), 0.01)
    whitener = fractional_matrix_power(reference, -0.5)
    expected = 2 * tanhm(logm(whitener @ matrix @ whitener) / 2)
    weighted = expected * (np.sqrt(2) + (1 - np.sqrt(2)) * np.eye(5))
    actual = coordinates(matrix, reference, square_root(reference))
    assert actual == pytest.approx(weighted[np.triu_indices(5)])


def test_near_the_reference_they_are_the_tangent_space_of_pyriemann(random):
    matrices = covariances(random.standard_normal((5, 5)) @ random.normal(size=(9, 5, 2000)), 0.0)
    peer = PeerTangentSpace().fit(matrices)
    actual = coordinates(matrices, peer.reference_, square_root(peer.reference_))
    assert actual == pytest.approx(peer.transform(matrices), abs=2e-4)
    assert np.abs(actual).mean() > 0.01


def test_twins_are_the_features_of_the_mirrored_head(random):
    channels = ("C3", "Cz", "C4", "T9", "T10", "C3@delayed", "C4@delayed")
    windows = random.standard_normal((4, 7, 50))
    part = TangentSpace(channels=channels).fit(windows)
    part.reference_ = np.eye(7)
    mirrored = part.transform(windows[:, [2, 1, 0, 4, 3, 6, 5]])
    assert part.transform(windows)[:, part.twins()] == pytest.approx(mirrored)


def test_only_places_on_the_scalp_and_sided_classes_have_twins():
    assert channel_twins(("ch1", "ch2", "F3", "O1", "O2")).tolist() == [-1, -1, -1, 4, 3]
    assert class_twins(("wait", "Left leg", "feet", "right leg", "left")) == [0, 3, 2, 1, 4]


@pytest.mark.parametrize("count", [2, 3, 5])
def test_two_stages_give_what_scikit_learn_gives(count, random):
    y = np.arange(200) % count
    X = random.standard_normal((200, 6)) + np.eye(6)[y]

    def peer(rows, targets):
        regression = LogisticRegression(C=len(rows) ** -0.5, class_weight="balanced", max_iter=1000)
        return regression.fit(rows, targets).predict_proba(X)

    first = peer(X, y > 0)
    second = peer(X[y > 0], y[y > 0]) if count > 2 else np.ones((200, 1))
    odds = np.hstack([first[:, :1], (count - 1) * first[:, 1:] * second])
    ours = TwoStage(penalty=1.0, rest_class=0).fit(X, y).predict_proba(X)
    assert ours == pytest.approx(odds / odds.sum(axis=1, keepdims=True))
    assert TwoStage(penalty=1.0).fit(X, y).predict_proba(X) == pytest.approx(peer(X, y))
