from pytest import approx

from eeg_mi_ros.core.clock import SimulationClock


def test_it_counts_simulated_seconds_then_real_ones_in_a_pause_and_goes_on_through_a_reset():
    clock = SimulationClock()
    times = [clock.read(0.04 * tick, 100 + 0.5 * tick) for tick in range(21)]
    assert times[-1] == approx(0.8) and clock.slow and not clock.pop_reset()
    assert [clock.read(0.8, steady) for steady in (111.0, 113.0, 114.0)] == approx([0.8, 1.8, 2.8])
    assert clock.read(0.0, 114.0) == approx(2.8)
    assert clock.pop_reset() and not clock.pop_reset()
    times = [clock.read(0.5 * tick, 114 + 0.5 * tick) for tick in range(1, 25)]
    assert times[-1] == approx(14.8) and not clock.slow
