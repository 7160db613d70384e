"""From raw samples to windows of clean, preprocessed EEG."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eeg_mi_ros.decoding.model import FrontEnd
from eeg_mi_ros.decoding.parts.base import DecoderError, Floats
from eeg_mi_ros.decoding.quality.validity import ValidityCheck
from eeg_mi_ros.decoding.stream.blocks import BlockCutter, pick_channels
from eeg_mi_ros.decoding.stream.gaps import MAX_GAP
from eeg_mi_ros.recordings.channels import canonical_name

MIN_CONTACT = 0.2
WARMING_UP = "gathering the first window of EEG"
# Long input is taken in pieces, so that memory does not grow with it.
_PIECE = 4096


class Window(NamedTuple):
    """`end` counts the stream's samples up to the window's end, lost ones included.

    `data` is (channels, samples), good until the next window is asked for, or None where the EEG
    is bad. `reason` then says why; otherwise it says what was worked around.
    """

    end: int
    data: Floats | None
    reason: str


class WindowStream:
    """Gives a window after each block. One that holds any bad block has no data."""

    def __init__(
        self,
        front: FrontEnd,
        channels: Sequence[str],
        sample_rate: float,
        source: str = "the EEG",
        *,
        max_gap: float = MAX_GAP,
    ) -> None:
        self._front = front
        self._width = len(channels)
        columns = pick_channels(front.channels, channels, source)
        self._cutter = BlockCutter(columns, sample_rate, front.sample_rate, front.hop, max_gap)
        self._validity = ValidityCheck(front.limits, front.channels, front.step)
        self._stages: list[Callable[[Floats], Floats]] = []
        self._buffer = np.empty((0, 0))
        self._filled = 0
        self._fault = WARMING_UP

    @property
    def position(self) -> int:
        """The index of the sample that is expected next."""
        return self._cutter.position

    def set_contact(
        self, channels: Sequence[str], contact: ArrayLike, min_contact: float = MIN_CONTACT
    ) -> None:
        """Take the headset's word on contact, from 0 to 1 or NaN, until it is called again."""
        levels = np.asarray(contact).tolist()
        poor = {
            canonical_name(name).lower()
            for name, level in zip(channels, levels, strict=False)
            if level < min_contact
        }
        self._validity.set_no_contact(np.array([n.lower() in poor for n in self._front.channels]))

    def push(self, data: NDArray[np.floating], first_sample: int | None = None) -> Iterator[Window]:
        """Take (samples, channels) in microvolts. A jump in `first_sample` is a gap."""
        if data.ndim != 2 or data.shape[1] != self._width:
            raise DecoderError(f"the samples must be (samples, {self._width}), not {data.shape}.")
        lost = 0 if first_sample is None else first_sample - self._cutter.position
        if lost < 0:
            raise DecoderError(f"sample {first_sample} came after sample {self.position - 1}.")
        for start in range(0, len(data), _PIECE):
            for end, block in self._cutter.push(data[start : start + _PIECE], lost):
                yield self._advance(end, block)
            lost = 0

    def _advance(self, end: int, block: Floats) -> Window:
        block, fault = self._validity.check(block)
        if fault:
            self._fault, self._filled = fault, 0
            return Window(end, None, fault)
        if self._filled:
            for stage in self._stages:
                block = stage(block)
        else:
            block = self._restart(block)
        size, hop = self._front.window, len(block)
        if self._filled + hop > len(self._buffer):
            self._buffer[:size] = self._buffer[self._filled - size : self._filled]
            self._filled = size
        self._buffer[self._filled : self._filled + hop] = block
        self._filled += hop
        if self._filled < size:
            return Window(end, None, self._fault)
        return Window(end, self._buffer[self._filled - size : self._filled].T, self._validity.note)

    def _restart(self, block: Floats) -> Floats:
        """Start the filters afresh, so that nothing of a fault rings on."""
        self._stages = []
        for stage in self._front.preprocess:
            self._stages.append(stage.start(block))
            block = self._stages[-1](block)
        if not self._buffer.size:
            self._buffer = np.empty((3 * self._front.window + len(block), block.shape[1]))
        return block
