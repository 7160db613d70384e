"""Cuts a stream into equal blocks, in a model's channel order and at its rate.

All later work is done block by block, which is why no result depends on how samples arrive.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.decoding.parts.base import DecoderError, Floats
from eeg_mi_ros.decoding.stream.gaps import MAX_GAP, GapFiller
from eeg_mi_ros.decoding.stream.resampling import Resampler
from eeg_mi_ros.recordings.channels import (
    EPOC_CHANNELS,
    canonical_name,
    channel_indices,
    missing_channels,
)

LOWEST_RATE, HIGHEST_RATE = 64.0, 50_000.0
# Rates within this share are not resampled. A headset's clock error is less, and harms no decoder.
_SAME_RATE = 0.002
# A gap yields at most this many blocks, so that catching up after a long one is quick.
_LONGEST_GAP = 64
# Long input is taken in pieces, so that memory does not grow with it.
_PIECE = 4096

Blocks = tuple[Sequence[int], Floats]


def pick_channels(wanted: Sequence[str], available: Sequence[str], source: str) -> list[int]:
    """Return where each of `wanted` is in `available`, or refuse `source` for those it lacks."""
    if missing := missing_channels(wanted, available):
        is_epoc = not missing_channels(EPOC_CHANNELS, available)
        mend = "--channels epoc" if is_epoc else "--channels set to ones that it has"
        raise DecoderError(
            f"the model needs channels {listed(missing)}, which {source} lacks "
            f"(it has {listed(available)}). Train with {mend}."
        )
    names = [canonical_name(name) for name in available]
    if twice := [name for name in wanted if names.count(name) > 1]:
        raise DecoderError(f"{source} has more than one channel {listed(twice)}. Rename them.")
    return channel_indices(wanted, available)


class BlockCutter:
    """Gives (blocks, hop, channels), in which lost samples are NaN unless their gap was filled."""

    def __init__(
        self,
        columns: Sequence[int],
        source_rate: float,
        target_rate: float,
        hop: int,
        max_gap: float = MAX_GAP,
    ) -> None:
        if not LOWEST_RATE <= source_rate <= HIGHEST_RATE:
            raise DecoderError(
                f"EEG at {source_rate:g} Hz cannot be decoded. "
                f"The rate must be from {LOWEST_RATE:g} to {HIGHEST_RATE:g} Hz."
            )
        self._width = len(columns)
        in_order = list(columns) == list(range(len(columns)))
        self._columns = slice(len(columns)) if in_order else np.array(columns)
        self._hop = hop
        self._samples_per_block = hop * source_rate / target_rate
        same_rate = abs(source_rate / target_rate - 1) < _SAME_RATE
        self._resampler = None if same_rate else Resampler(source_rate, target_rate, hop)
        self._span = self._resampler.span if self._resampler else hop
        self._gaps = GapFiller(source_rate, max_gap)
        self._block = 0
        self._kept: Floats = np.empty((0, len(columns)))
        self.position = 0

    def push(self, data: NDArray[np.floating], lost: int = 0) -> Iterator[Blocks]:
        """Take (samples, all channels) that follow `lost` lost ones, and yield finished blocks.

        Each item is (ends, blocks). An end counts the source's samples so far, lost ones included.
        """
        if lost and len(data) and (blocks := self._cut_gap(lost)):
            yield blocks
        for start in range(0, len(data), _PIECE):
            if blocks := self._cut(data[start : start + _PIECE, self._columns]):
                yield blocks

    def _cut_gap(self, lost: int) -> Blocks | None:
        filled = min(lost, round(_LONGEST_GAP * self._samples_per_block))
        if filled < lost:
            self.position += lost - filled
            self._kept = np.full((self._span, self._width), np.nan)
            length = self._samples_per_block if self._resampler else self._hop
            self._block = int(self.position // length)
        return self._cut(np.full((filled, self._width), np.nan))

    def _cut(self, data: NDArray[np.floating]) -> Blocks | None:
        if self.position == 0 and self._resampler and len(data):
            self._kept = np.repeat(data[:1], self._span, axis=0).astype(float)
        # In C order whatever the input's, so that rounding cannot depend on that.
        samples = np.ascontiguousarray(np.concatenate((self._kept, data), dtype=float))
        first_channel = samples[:, 0]
        if math.isnan(first_channel.dot(first_channel)):
            self._gaps.fill(samples, len(data), self.position)
        self.position += len(data)
        self._kept = samples[-self._span :]
        origin = self.position - len(samples)
        if self._resampler:
            return self._resampled(self._resampler, samples, origin)
        hop, first, self._block = self._hop, self._block, self.position // self._hop
        if first == self._block:
            return None
        start, stop = first * hop, self._block * hop
        blocks = samples[start - origin : stop - origin].reshape(self._block - first, hop, -1)
        return range(start + hop, stop + 1, hop), blocks

    def _resampled(self, resampler: Resampler, samples: Floats, origin: int) -> Blocks | None:
        """`origin` is the index in the stream of the first of `samples`."""
        ends, blocks = [], []
        while (end := resampler.end(self._block)) <= self.position:
            newest = samples[end - origin - self._span : end - origin]
            with np.errstate(invalid="ignore", over="ignore"):
                blocks.append(resampler.resample(self._block, newest))
            ends.append(end)
            self._block += 1
        return (ends, np.array(blocks)) if ends else None
