import numpy as np
import pytest
from scipy import stats

from eeg_mi_ros.decoding.parts.selection.t_test import TTest


def test_p_is_that_of_welchs_formula():
    # Means 2 and 7, variances 1 and 20 / 3, of 3 and 4 rows.
    rows, labels = np.array([[1, 2, 3, 4, 6, 8, 10], [1, 5, 3, 2, 4, 3, 3]]).T, [0] * 3 + [1] * 4
    freedom = 2**2 / ((1 / 3) ** 2 / 2 + (5 / 3) ** 2 / 3)
    part = TTest().fit(rows, labels)
    assert part.p_values_ == pytest.approx([2 * stats.t.sf(5 / 2**0.5, freedom), 1])
    np.testing.assert_array_equal(part.transform(rows), rows[:, :1])


@pytest.mark.parametrize("classes", [2, 5])
def test_windows_of_one_trial_do_not_make_noise_significant(classes):
    groups = np.repeat(np.arange(60), 10)
    rows = np.random.default_rng(0).normal(size=(60, 400))[groups]
    rows[groups % classes == 1, 0] += 3
    by_trial, by_window = (TTest().fit(rows, groups % classes, g).columns_ for g in (groups, None))
    assert by_trial[0] == 0
    assert len(by_trial) < 0.08 * 400 < len(by_window)


def test_the_best_feature_is_kept_when_none_is_significant():
    rows = np.array([[7, 7, 7, 7], [1, 5, 1, 5], [1, 5, 2, 7]]).T
    assert TTest().fit(rows, [0, 0, 1, 1]).columns_.tolist() == [2]
