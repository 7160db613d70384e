import pytest

from support.stalls import LONGEST_STALL, StallFreeClock


def test_the_clock_keeps_time_between_beats_and_leaves_out_a_stall():
    real = [100.0]
    clock = StallFreeClock(lambda: real[0])
    for seconds, counted in ((0.02, 0.02), (5.0, LONGEST_STALL), (0.03, 0.03)):
        before = clock.now()
        real[0] += seconds
        assert clock.now() - before == pytest.approx(counted)
        clock.beat()
        assert clock.now() - before == pytest.approx(counted)
