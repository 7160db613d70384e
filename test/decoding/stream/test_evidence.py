import numpy as np
import pytest

from eeg_mi_ros.decoding.stream.backlog import Backlog
from eeg_mi_ros.decoding.stream.evidence import NO_CLASS, Commander, GatheredEvidence, Smoothing

WAIT, LEFT, RIGHT, EVEN = [0.8, 0.1, 0.1], [0.1, 0.8, 0.1], [0.1, 0.1, 0.8], [0.34, 0.33, 0.33]


def commands(windows, threshold=0.6, rest=0, seconds=0.5):
    commander = Commander(Smoothing(seconds), 3, rest, threshold)
    return [commander.update(window) for window in windows]


def test_one_noisy_window_gives_no_command_at_any_threshold():
    windows = [EVEN] * 10 + [[0.0, 1.0, 0.0]] + [EVEN] * 10
    assert set(commands(windows, threshold=0.35, seconds=0.01)) == {None}


def test_steady_evidence_gives_a_command_that_outlasts_one_noisy_window():
    given = commands([LEFT] * 20 + [WAIT] + [LEFT] * 5 + [WAIT] * 10)
    assert given[:3] == [None] * 3
    assert given[5:26] == [1] * 21
    assert given[-5:] == [None] * 5


def test_a_command_changes_sides():
    assert commands([LEFT] * 20 + [RIGHT] * 20)[19::20] == [1, 2]


def test_a_tie_is_no_command():
    assert set(commands([[0.5, 0.5, 0.0]] * 20, threshold=0.4, rest=None)) == {None}


def test_a_command_is_earned_anew_after_a_reset():
    commander = Commander(Smoothing(), 3, 0, 0.6)
    assert [commander.update(LEFT) for _ in range(20)][-1] == 1
    commander.reset()
    assert commander.update(LEFT) is None


@pytest.mark.parametrize("rest", [0, None])
def test_a_whole_run_at_once_gives_the_commands_of_a_stream_at_any_threshold(rest):
    random = np.random.default_rng(0)
    windows = random.dirichlet([0.6] * 3, 200).round(1).repeat(random.integers(1, 9, 200), axis=0)
    valid = random.random(len(windows)) > 0.02
    gathered = GatheredEvidence(Commander(Smoothing(), 3, rest, 1.0), windows, valid)
    for threshold in (0.2, 0.45, 0.6, 0.75):
        commander = Commander(Smoothing(), 3, rest, threshold)
        expected = [
            commander.update(window) if is_valid else commander.reset()
            for window, is_valid in zip(windows.tolist(), valid, strict=True)
        ]
        assert {None, 1, 2} <= set(expected)
        assert [None if c == NO_CLASS else c for c in gathered.commands(threshold)] == expected


def test_smoothing_has_its_time_constant():
    gather = Smoothing(seconds=1.0, step=0.125).start([0.0])
    assert [gather([1.0]) for _ in range(8)][-1] == pytest.approx([0.63212], abs=1e-5)


@pytest.mark.parametrize(
    ("stamp", "now", "waited", "dropped"),
    [
        (101.0, 1.01, 0.01, False),  # On time.
        (101.0, 2.0, 1.0, True),  # Overload.
        (160.0, 2.0, 1.0, False),  # A fast replay.
        (101.0, 30.0, 0.0, False),  # A paused bag goes on.
    ],
)
def test_only_input_that_waited_and_is_late_is_dropped(stamp, now, waited, dropped):
    backlog = Backlog(0.25)
    assert not backlog.too_old(100.0, 0.0, 0.0)
    assert backlog.too_old(stamp, waited, now) == dropped
    assert backlog.dropped == dropped
