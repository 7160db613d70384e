"""The live traces of the fit screen."""

import math
from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d

from eeg_mi_ros.dashboard.panels.signal import KEPT_SECONDS, SignalPanel

_MOST_TRACES = 64
_COLUMNS = 256
_LARGEST_MICROVOLTS = 999


def traces_frame(signal: SignalPanel) -> dict[str, Any]:
    """Return for each channel the lowest and highest microvolts of each column, or None if lost.

    Both ends are kept so that mains hum shows as a band, at any sample rate.
    """
    samples = signal.samples[:, :_MOST_TRACES].astype(float)
    width = max(math.ceil(KEPT_SECONDS * signal.sample_rate / _COLUMNS), 1)
    columns = math.floor(KEPT_SECONDS * signal.sample_rate / width) - 1
    # Columns keep their samples from frame to frame, or the traces would shimmer.
    stop = len(samples) - signal.end % width
    count = min(stop // width, columns)
    if count < 1:
        return {"columns": columns, "lines": []}
    known = np.isfinite(samples)
    second = max(round(signal.sample_rate), 1)
    sums, shares = (
        uniform_filter1d(values, second, axis=0)
        for values in (np.where(known, samples, 0.0), known.astype(float))
    )
    swings = np.where(known, samples - sums / np.maximum(shares, 1e-9), np.nan)
    blocks = swings[stop - count * width : stop].reshape(count, width, -1)
    ends = np.stack([blocks.min(axis=1), blocks.max(axis=1)], axis=1).reshape(2 * count, -1).T
    whole = np.nan_to_num(ends).clip(-_LARGEST_MICROVOLTS, _LARGEST_MICROVOLTS).round().astype(int)
    lines = whole.astype(object)
    lines[np.isnan(ends)] = None
    return {"columns": columns, "lines": lines.tolist()}
