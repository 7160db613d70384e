"""Post-processes the legs of a search into a comfortable route: fewer stops, and gentle bends."""

import math
from collections.abc import Sequence

import numpy as np

from eeg_mi_ros.core.geometry import Footprint, Pose
from eeg_mi_ros.navigation.clearance import Clearance
from eeg_mi_ros.navigation.legs import Leg, spin
from eeg_mi_ros.navigation.smoothing import smoothed

# Gaps within this many metres count as equal, and turns below this many radians are dropped.
TOLERANCE, NO_TURN = 0.005, 0.05
# A smaller turn on the spot between two forward legs is rounded off, if there is room.
_ROUNDED_TURN = math.radians(65)
# Smoothing tries footprints that are this many metres longer at each end. A longer chair lines up
# before a door, and does not swing its tail on the way out.
_OVERHANGS = (0.2, 0.1, 0.03)
# Gaps within this many metres of the start are judged apart, since no route can improve them.
_GETTING_AWAY = 0.3


def narrowest(
    legs: Sequence[Leg], clearance: Clearance, footprint: Footprint
) -> tuple[float, float]:
    """Return the smallest gap in metres along all the legs, and the smallest beyond the start."""
    if not legs:
        return math.inf, math.inf
    positions = np.concatenate([leg.positions for leg in legs])
    gaps = clearance.gaps(footprint, positions, np.concatenate([leg.headings for leg in legs]))
    away = abs(positions - positions[0]) > _GETTING_AWAY
    return float(gaps.min()), float(gaps.min(where=away, initial=math.inf))


def polished(
    legs: Sequence[Leg], clearance: Clearance, footprint: Footprint, ample: float
) -> list[Leg]:
    """Return smoother legs. Smoothing never narrows the smallest gap to below `ample` metres."""
    done: list[Leg] = []
    first = 0
    while first < len(legs):
        leg, last = legs[first], first
        if leg.travel > 0:
            for stop in dict.fromkeys((_joinable(legs, first), first)):
                end = legs[stop + 1].pose(0) if stop + 1 < len(legs) else legs[stop].pose(-1)
                if gentle := _best(legs[first : stop + 1], end, clearance, footprint, ample):
                    leg, last = gentle, stop
                    break
        elif done and not (leg.travel or done[-1].travel):
            leg = spin(done[-1].pose(0), done.pop().turn + leg.turn)
        done.append(leg)
        first = last + 1
    return [leg for leg in done if leg.travel or abs(leg.turn) > NO_TURN]


def _best(
    legs: Sequence[Leg], end: Pose, clearance: Clearance, footprint: Footprint, ample: float
) -> Leg | None:
    """Return one smooth leg that replaces these with no loss of clearance, or None."""
    line = np.concatenate([leg.positions for leg in legs if leg.travel])
    least, widest = (min(gap, ample) - TOLERANCE for gap in narrowest(legs, clearance, footprint))
    best = None
    for overhang in _OVERHANGS:
        for leg in smoothed(line, legs[0].pose(0), end, clearance, footprint.lengthened(overhang)):
            anywhere, under_way = narrowest([leg], clearance, footprint)
            if anywhere >= least and under_way >= widest:
                best, widest = leg, under_way + TOLERANCE / 5
                if under_way >= ample - TOLERANCE:
                    return best
    return best


def _joinable(legs: Sequence[Leg], first: int) -> int:
    """Return the index of the last forward leg that only small turns separate from `first`."""
    last, turn = first, 0.0
    for index in range(first + 1, len(legs)):
        leg = legs[index]
        turn += 0 if leg.travel else abs(leg.turn)
        if leg.travel < 0 or turn >= _ROUNDED_TURN:
            break
        if leg.travel:
            last, turn = index, 0.0
    return last
