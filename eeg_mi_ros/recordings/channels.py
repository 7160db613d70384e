"""Electrode names and their positions on the scalp, in the 10-05 system."""

import logging
import math
import re
from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.core.errors import EegMiError, listed

EPOC_CHANNELS = (
    "AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4",
)  # fmt: skip

# The rows of the 10-05 system, from the nose to the back of the head, 9 degrees apart.
_ROWS = (
    "N", "NFp", "Fp", "AFp", "AF", "AFF", "F", "FFC", "FC", "FCC", "C",
    "CCP", "CP", "CPP", "P", "PPO", "PO", "POO", "O", "OI", "I",
)  # fmt: skip
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
# Ear lobes and mastoids: degrees down from the vertex, and clockwise from the nose seen from above.
_EARS = {"A1": (115, -90), "A2": (115, 90), "M1": (110, -110), "M2": (110, 110)}
_PREFIX = re.compile(r"^(?:eeg|raw)[\s.:_/-]*(?=[a-z])", re.IGNORECASE)
_SUFFIX = re.compile(r"[\s:_-]+(ref|le|ar|avg|car|[am][12]|value|eeg)$", re.IGNORECASE)
# The electrode counts of the Unicorn and the Enobio. The first release named their electrodes ch1,
# ch2, …, and models from then still ask for those names.
_ONCE_NUMBERED = (8, 20, 32)

_logger = logging.getLogger(__name__)


class ChannelError(EegMiError):
    """Channels that are needed are not there."""


@lru_cache(maxsize=4096)
def canonical_name(name: str) -> str:
    """Return the standard spelling: `Fc5.`, `EEG.FC5` and `eeg:fc5-REF` all give `FC5`.

    A name that is not a scalp position only loses the spaces and dots around it.
    """
    name = name.strip(" \t\r\n\0\xa0.'\"")
    bare = _SUFFIX.sub("", _PREFIX.sub("", name)).strip(" .").upper()
    return _spellings().get(bare, name)


def is_position(name: str) -> bool:
    """Return whether `name`, in any spelling, is a known electrode position."""
    return canonical_name(name) in _positions()


def channel_indices(wanted: Sequence[str], available: Sequence[str]) -> list[int]:
    """Return the index in `available` of each of `wanted`, however the names are spelled."""
    places = _places(available) | _by_number(tuple(wanted), tuple(available))
    if missing := missing_channels(wanted, available):
        raise ChannelError(
            f"the channels {listed(missing)} are missing (there are {listed(available)})."
        )
    return [places[_key(name)] for name in wanted]


def missing_channels(wanted: Sequence[str], available: Sequence[str]) -> list[str]:
    """Return the channels in `wanted` that are not in `available` under any spelling."""
    places = _places(available) | _by_number(tuple(wanted), tuple(available))
    return [name for name in wanted if _key(name) not in places]


def nearest_channels(wanted: Sequence[str], available: Sequence[str]) -> tuple[str, ...]:
    """Map each of `wanted` to the same channel in `available`, or else to the nearest one.

    The closest pairs are made first, and no channel is used twice while another is free.
    """
    places = _places(available)
    chosen = {name: available[places[_key(name)]] for name in wanted if _key(name) in places}
    lacking = [name for name in wanted if name not in chosen]
    placed = [name for name in available if is_position(name)]
    if lacking and not (placed and all(map(is_position, lacking))):
        raise ChannelError(
            f"nothing can stand in for {listed(lacking)} among {listed(available)}. "
            "Give the electrodes their 10-20 names with --channel-names."
        )
    while lacking:
        free = [name for name in placed if name not in chosen.values()] or placed
        pairs = ((name, other) for name in lacking for other in free)
        name, other = min(pairs, key=lambda pair: _distance(*pair))
        chosen[name] = other
        lacking = [left for left in lacking if left != name]
    return tuple(chosen[name] for name in wanted)


def scalp_positions(names: Sequence[str]) -> NDArray[np.float64]:
    """Return (channels, 2) positions for a topographic map: x to the right, y to the nose.

    Cz is at the origin, T7 at (-0.8, 0) and the nasion at (0, 1). Unknown names give NaN.
    """
    flat = np.full((len(names), 2), np.nan)
    for row, name in enumerate(names):
        if is_position(name):
            x, y, z = _positions()[canonical_name(name)]
            radius, bearing = math.acos(min(z, 1.0)) / (math.pi / 2), math.atan2(x, y)
            flat[row] = radius * math.sin(bearing), radius * math.cos(bearing)
    return flat


def _key(name: str) -> str:
    return canonical_name(name).casefold()


def _places(names: Sequence[str]) -> dict[str, int]:
    """Map each name's `_key` to the index at which it first occurs."""
    return {_key(name): index for index, name in reversed(list(enumerate(names)))}


@lru_cache(maxsize=64)  # The cache makes it warn only once.
def _by_number(wanted: tuple[str, ...], available: tuple[str, ...]) -> dict[str, int]:
    """Map ch1, ch2, … to the named electrodes of a headset, in order, or return {}.

    This applies only if all `wanted` names are such numbers, and `available` has the smallest of
    the `_ONCE_NUMBERED` sizes that includes them.
    """
    places = {f"ch{at + 1}": at for at in range(len(available))}
    if not (wanted and places.keys() >= set(wanted) and all(map(is_position, available))):
        return {}
    last = max(places[name] for name in wanted)
    if len(available) != next((size for size in _ONCE_NUMBERED if size > last), 0):
        return {}
    _logger.warning("taking %s for ch1 to ch%d, in that order", listed(available), len(available))
    return places


def _distance(first: str, second: str) -> float:
    # Rounded, so that mirror-image pairs tie exactly and the channel order breaks the tie.
    return round(math.dist(*(_positions()[canonical_name(name)] for name in (first, second))), 9)


_Point = tuple[float, float, float]


@cache
def _spellings() -> dict[str, str]:
    return {name.upper(): name for name in _positions()} | _OLD_NAMES


@cache
def _positions() -> dict[str, _Point]:
    """Every position on a unit sphere: x to the right, y to the nose, z up."""
    positions = {name: _on_sphere(*angles) for name, angles in _EARS.items()}
    for row, letters in enumerate(_ROWS, start=-10):
        positions[f"{letters}z"] = _on_sphere(9 * abs(row), 0 if row < 0 else 180)
        for step in range(1, 11 if abs(row) < 8 else 3):
            x, y, z = _right_of_midline(row, step)
            number, half = step + step % 2, "h" * (step % 2)
            prefix = letters.replace("C", "T") if number > 6 else letters
            positions[f"{prefix}{number}{half}"] = (x, y, z)
            positions[f"{prefix}{number - 1}{half}"] = (-x, y, z)
    return positions


def _right_of_midline(row: int, step: int) -> _Point:
    """Return the point `step` half-columns to the right in a row; row 0 runs through Cz."""
    if abs(row) >= 8:
        return _on_sphere(9 * abs(row), 9 * step if row < 0 else 180 - 9 * step)
    if step >= 8:
        return _on_sphere(9 * step, 90 + 9 * row)
    # Take equal steps along the circle through the row's midline position and both of its ends.
    _, top_y, top_z = _on_sphere(9 * abs(row), 0 if row < 0 else 180)
    end_x, end_y, end_z = _on_sphere(72, 90 + 9 * row)
    height = math.hypot(top_y - end_y, top_z - end_z)
    radius = (end_x**2 + height**2) / (2 * height)
    angle = math.atan2(end_x, radius - height) * step / 8
    drop = radius * (1 - math.cos(angle)) / height
    return radius * math.sin(angle), top_y + drop * (end_y - top_y), top_z + drop * (end_z - top_z)


def _on_sphere(down: float, around: float) -> _Point:
    down, around = math.radians(down), math.radians(around)
    return math.sin(down) * math.sin(around), math.sin(down) * math.cos(around), math.cos(down)
