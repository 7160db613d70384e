"""Scanning: the time that a modelled rider takes, and the journeys that false clenches start."""

import itertools
import logging
import math
from collections.abc import Iterable, Sequence

import numpy as np

from benchmarks.common import print_table
from benchmarks.stop import real_recordings, with_clenches
from eeg_mi_ros.choosing.scanning import ScanningMenu
from eeg_mi_ros.choosing.view import MenuState
from eeg_mi_ros.decoding.quality.clench import StopDetector

TILES = ("a", "b", "c", "d")
_STEP = 1 / 16
# The median of a rider's reaction to a lit tile, in seconds, and its spread as a logarithm.
_REACTIONS, _REACTION_SPREAD = (0.45, 0.9), 0.3
# A modelled clench is four times the usual amplitude. The jaw then rests before the next.
_STRENGTH, _CLENCH_SECONDS, _JAW_REST_SECONDS = 4, 1.0, 0.7
_GIVE_UP_SECONDS = 60.0
_MODELLED_HOURS = 5000


def clench_delays(recordings: Iterable, random: np.random.Generator) -> list[float]:
    """Return how long the detector took over each clench that was added to real EEG, or inf."""
    found = []
    for run in recordings:
        rate, data = run.sample_rate, run.data[: round(60 * run.sample_rate)]
        data, onsets = with_clenches(data, rate, _STRENGTH, random, _CLENCH_SECONDS)
        heard = np.append(StopDetector(run.channels, rate).push(data), np.inf)
        after = heard[np.searchsorted(heard, onsets)] - onsets
        found += np.where(after < _CLENCH_SECONDS + 0.5, after, np.inf).tolist()
    return found


def one_choice(
    wanted: str, reaction: float, delays: Sequence[float], random: np.random.Generator
) -> tuple[float, float, int]:
    """Return the seconds until `wanted` is announced and until it leaves, and the wrong tiles.

    The rider presses once each time that their tile is lit, cancels another tile, and opens a
    menu that has stayed closed and is not locked. With `delays` they clench, and each is heard
    after one of them.
    """
    menu, presses, wrong = ScanningMenu(TILES), [], 0
    seen, free_at, announced, closed_since = None, 0.0, math.inf, -math.inf
    for now in np.arange(0, _GIVE_UP_SECONDS, _STEP):
        while presses and presses[0] <= now:
            presses.pop(0)
            if delays:
                menu.on_clench(now)
            menu.on_rider_stop(now)
        menu.tick(now)
        if menu.state is MenuState.TRAVELLING:
            return (announced, now, wrong) if menu.chosen == wanted else (math.inf, math.inf, wrong)
        shown, acts = (menu.state, menu.round), False
        if menu.busy or menu.status.starting or presses:
            closed_since = now
        if now - closed_since > 2.5 and not menu.view(now).seconds_left:
            closed_since, acts = now, True
        elif shown != seen and menu.state is MenuState.ANNOUNCED:
            announced, acts = now, menu.chosen != wanted
            wrong += acts
        elif shown != seen:
            acts = menu.progress[TILES.index(wanted)] == 1
        seen = shown
        if acts:
            begins = max(now + reaction * random.lognormal(0, _REACTION_SPREAD), free_at)
            heard = begins + (random.choice(delays) if delays else 0.0)
            presses += [heard] if heard < math.inf else []
            free_at = begins + (_CLENCH_SECONDS + _JAW_REST_SECONDS if delays else 0.0)
    return math.inf, math.inf, wrong


def journeys(times: Iterable[float], tiles: int, *, as_clenches: bool = True) -> int:
    """Return how many journeys begin if nothing but presses at these times happens."""
    menu, count, now = ScanningMenu([str(number) for number in range(tiles)]), 0, 0.0
    for time in [*times, math.inf]:
        while (menu.busy or menu.status.starting) and now < time:
            menu.tick(now)
            count += menu.state is MenuState.TRAVELLING
            menu.arrive(now)
            now += 0.25
        now = time
        if as_clenches:
            menu.on_clench(now)
        menu.on_rider_stop(now)
    return count


def _times(runs: Sequence, random: np.random.Generator) -> None:
    delays, rows = clench_delays(runs[::4], random), []
    for (name, heard), reaction in itertools.product(
        (("switch", []), ("clench", delays)), _REACTIONS
    ):
        found = np.array([one_choice(tile, reaction, heard, random) for tile in TILES * 250])
        announced, left = (np.sort(column) for column in found[:, :2].T)
        figures = (f"{seconds:.1f}" for seconds in (announced[500], left[500], left[900]))
        rows.append([name, reaction, *figures, int(found[:, 2].sum()), int(np.isinf(left).sum())])
    header = ["By", "Reaction s", "Announced s", "Leaves s", "9 in 10", "Wrong tiles", "Failed"]
    missed = f"{np.isinf(delays).sum()} of {len(delays)} clenches not heard"
    print_table(f"1,000 choices among four tiles, medians; {missed}", header, rows)


def _false_journeys(runs: Sequence, random: np.random.Generator) -> None:
    times, seconds = [], 0.0
    for run in runs:
        heard = StopDetector(run.channels, run.sample_rate).push(run.data)
        times += [seconds + time for time in heard]
        seconds += run.duration
    # So few hours cannot show a rate this low. The real gaps, drawn again, keep the bursts.
    gaps = np.diff([*times, seconds + times[0]])
    drawn = random.choice(gaps, round(_MODELLED_HOURS * 3600 / gaps.mean()))
    modelled = np.cumsum(drawn * random.lognormal(0, 0.3, len(drawn))).tolist()
    rows = [
        [
            tiles,
            confirmed,
            journeys(times, tiles, as_clenches=confirmed),
            f"{journeys(modelled, tiles, as_clenches=confirmed) * 36000 / modelled[-1]:.2f}",
        ]
        for tiles, confirmed in itertools.product((4, 12), (True, False))
    ]
    title = f"Journeys from {len(times)} false clenches in {seconds / 3600:.2f} hours of real EEG"
    print_table(
        title, ["Tiles", "With the confirming clench", "Counted", "Modelled, in 10 h"], rows
    )


def main() -> None:
    logging.disable(logging.WARNING)
    runs = [run for group, run in real_recordings() if "64" not in group]
    _times(runs, np.random.default_rng(0))
    _false_journeys(runs, np.random.default_rng(1))


if __name__ == "__main__":
    main()
