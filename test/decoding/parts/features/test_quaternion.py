import numpy as np
import pytest

from eeg_mi_ros.decoding.parts.base import DecoderError
from eeg_mi_ros.decoding.parts.channel_sets import IQSA_SETS, QSA_BLOCKS
from eeg_mi_ros.decoding.parts.features.quaternion import STATISTICS, Quaternion, rotated_moduli
from eeg_mi_ros.decoding.recipe import load_recipe
from eeg_mi_ros.recordings.channels import EPOC_CHANNELS


def hamilton(p, q):
    return np.array([p[0] * q[0] - p[1:] @ q[1:],
                     *(p[0] * q[1:] + q[0] * p[1:] + np.cross(p[1:], q[1:]))])  # fmt: skip


@pytest.mark.parametrize("rotation", ["inverse", "conjugate"])
@pytest.mark.parametrize("dt", [1, 4, 10])
@pytest.mark.parametrize("offset", [0, 4200])
def test_moduli_are_those_of_explicit_quaternion_products(rotation, dt, offset):
    window = np.random.default_rng(0).normal(offset, 20, (4, 30))
    expected = []
    for t in range(dt, 30):
        q, r = window[:, t], window[:, t - dt] * [0, 1, 1, 1]
        back = q * [1, -1, -1, -1] / (q @ q if rotation == "inverse" else 1)
        expected.append(np.linalg.norm(hamilton(hamilton(q, r), back)))
    np.testing.assert_allclose(rotated_moduli(window, dt, rotation), expected)


def test_statistics_of_the_moduli_1_2_6():
    window = np.array([[9, 9, 9, 9], [1, 0, 2, 9], [0, 2, 4, 9], [0, 0, 4, 9]])
    values = Quaternion(dt=1, statistics=tuple(STATISTICS)).transform([window])[0]
    assert dict(zip(STATISTICS, values, strict=True)) == pytest.approx(
        {
            "mean": 3,
            "variance": (38**2 + 41) / 6,
            "contrast": 41 / 3,
            "homogeneity": 1 / 2 + 1 / 5 + 1 / 37,
            "cluster_shade": -8 - 1 + 27,
            "cluster_prominence": 16 + 1 + 81,
            "usual_variance": 14 / 3,
        }
    )


def test_eight_channels_are_two_quaternions():
    windows = np.random.default_rng(0).normal(size=(3, 8, 20))
    halves = [Quaternion().transform(half) for half in (windows[:, :4], windows[:, 4:])]
    np.testing.assert_allclose(Quaternion().transform(windows), np.hstack(halves))


@pytest.mark.parametrize(
    ("settings", "channels", "message"),
    [
        ({}, 5, "in fours"),
        ({"dt": 20}, 4, "under the window's 20 samples"),
        ({"dt": 0}, 4, "from 1 to"),
        ({"rotation": "spin"}, 4, "inverse, conjugate"),
        ({"statistics": ()}, 4, "one or more of mean"),
    ],
)
def test_what_cannot_work_is_refused(settings, channels, message):
    with pytest.raises(DecoderError, match=message):
        Quaternion(**settings).transform(np.ones((1, channels, 20)))


def test_the_papers_channel_sets_fit_an_epoc_and_hold_the_recipes_own():
    for channels in QSA_BLOCKS + IQSA_SETS:
        assert len(set(channels) & set(EPOC_CHANNELS)) == 4
    assert load_recipe("qsa").channels == QSA_BLOCKS[0]
    assert load_recipe("iqsa").channels == IQSA_SETS[1]
