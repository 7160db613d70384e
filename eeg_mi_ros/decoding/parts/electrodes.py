"""Finds the electrodes that a part asks for among the channels that reach it."""

import logging
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.decoding.parts.base import DecoderError
from eeg_mi_ros.recordings.channels import (
    channel_indices,
    is_position,
    missing_channels,
    nearest_channels,
)

_logger = logging.getLogger(__name__)


def electrode_columns(
    part: str, wanted: Sequence[str], channels: Sequence[str]
) -> NDArray[np.int64]:
    """Return the column of each of `wanted`, or of the nearest other one, and say which that is."""
    if not wanted or len(set(wanted)) < len(wanted):
        raise DecoderError(f"{part} needs one or more different electrodes, not {list(wanted)}.")
    if len(wanted) > len(channels):
        raise DecoderError(
            f"{part} needs {len(wanted)} channels for {listed(wanted)}, and gets "
            f"{listed(channels) or 'none'}."
        )
    lacking = missing_channels(wanted, channels)
    if lacking and not (all(map(is_position, lacking)) and any(map(is_position, channels))):
        raise DecoderError(
            f"{part} finds nothing to stand in for {listed(lacking)} among {listed(channels)}. "
            "Name some of those, or give the electrodes their 10-20 names with --channel-names."
        )
    chosen = nearest_channels(wanted, channels)
    if lacking:
        swaps = [f"{new} for {old}" for old, new in zip(wanted, chosen, strict=True)
                 if old in lacking]  # fmt: skip
        _logger.info("%s uses the nearest channels: %s", part, ", ".join(swaps))
    return np.array(channel_indices(chosen, channels), np.int64)


def require_plain_channels(part: str, channels: Sequence[str], fewest: int) -> None:
    """Refuse fewer than `fewest` channels, or the copies that some stages make, like `C3@8-13`."""
    if any("@" in name for name in channels):
        raise DecoderError(f"{part} must come before filter_bank and delayed_copy.")
    if len(channels) < fewest:
        raise DecoderError(f"{part} needs at least {fewest} channels, and gets {len(channels)}.")
