"""From raw samples to windows of clean, preprocessed EEG."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from eeg_mi_ros.decoding.model import FrontEnd
from eeg_mi_ros.decoding.parts.base import DecoderError, Floats
from eeg_mi_ros.decoding.quality.validity import ValidityCheck
from eeg_mi_ros.decoding.stream.blocks import BlockCutter, pick_channels
from eeg_mi_ros.decoding.stream.gaps import MAX_GAP
from eeg_mi_ros.recordings.channels import canonical_name

MIN_CONTACT = 0.2
WARMING_UP = "gathering the first window of EEG"
# Larger stacks of windows are faster, but some features copy the whole stack. So within this range,
# a stack takes as many windows as have `_STACKED_VALUES` in all.
_FEWEST_STACKED, _MOST_STACKED, _STACKED_VALUES = 64, 512, 2**21


class Window(NamedTuple):
    """`end` counts the stream's samples up to the window's end, lost ones included.

    `data` is (channels, samples) and read-only, or None where the EEG is bad. `reason` then says
    why; otherwise it names any dead channel that is being interpolated.
    """

    end: int
    data: Floats | None
    reason: str


# The `end` of each of some consecutive windows, their `data` as one array, and their `reason`.
Stack = tuple[list[int], Floats | None, str]


class WindowStream:
    """Gives a sliding window after each block. A window that includes a bad block has no data."""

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
        self._earlier_blocks = (front.window - 1) // front.hop
        fitting = _STACKED_VALUES // (front.window * len(front.channels))
        self._stack_size = min(max(fitting, _FEWEST_STACKED), _MOST_STACKED)
        # `_windows[i]` is a view that ends with `_blocks[i + _earlier_blocks]`.
        self._blocks: Floats = np.empty(0)
        self._windows: Floats = np.empty(0)
        self._filled = 0
        self._fault = WARMING_UP

    @property
    def position(self) -> int:
        """The index of the sample that is expected next."""
        return self._cutter.position

    def set_contact(
        self, channels: Sequence[str], contact: ArrayLike, min_contact: float = MIN_CONTACT
    ) -> None:
        """Set the contact quality that the headset reports for each channel: 0 to 1, or NaN."""
        levels = np.asarray(contact).tolist()
        poor = {
            canonical_name(name).lower()
            for name, level in zip(channels, levels, strict=False)
            if level < min_contact
        }
        self._validity.set_no_contact(np.array([n.lower() in poor for n in self._front.channels]))

    def push(self, data: NDArray[np.floating], first_sample: int | None = None) -> Iterator[Window]:
        """Like `push_stacks`, but yield the windows one by one."""
        for ends, windows, reason in self.push_stacks(data, first_sample):
            for index, end in enumerate(ends):
                yield Window(end, None if windows is None else windows[index], reason)

    def push_stacks(
        self, data: NDArray[np.floating], first_sample: int | None = None
    ) -> Iterator[Stack]:
        """Take (samples, channels) in microvolts. A jump in `first_sample` is a gap."""
        if data.ndim != 2 or data.shape[1] != self._width:
            raise DecoderError(f"the samples must be (samples, {self._width}), not {data.shape}.")
        lost = 0 if first_sample is None else first_sample - self._cutter.position
        if lost < 0:
            raise DecoderError(f"sample {first_sample} came after sample {self.position - 1}.")
        ends: list[int] = []
        note = ""
        for block_ends, blocks in self._cutter.push(data, lost):
            for index, (block, fault) in enumerate(self._validity.check(blocks)):
                if ends and (fault or self._filled == len(self._blocks)):
                    yield self._stack(ends, note)
                    ends = []
                if fault:
                    self._fault, self._filled = fault, 0
                else:
                    self._append(block)
                if self._filled > self._earlier_blocks:
                    ends.append(block_ends[index])
                    note = self._validity.note
                else:
                    yield [block_ends[index]], None, self._fault
        if ends:
            yield self._stack(ends, note)

    def _stack(self, ends: list[int], note: str) -> Stack:
        """Return the newest windows, one for each of `ends`."""
        stop = self._filled - self._earlier_blocks
        return ends, self._windows[stop - len(ends) : stop], note

    def _append(self, block: Floats) -> None:
        if not self._filled:
            block = self._restart(block)
            self._renew(np.empty((0, *block.shape)))
        else:
            for stage in self._stages:
                block = stage(block)
            if self._filled == len(self._blocks):
                self._renew(self._blocks[self._stack_size :])
        self._blocks[self._filled] = block
        self._filled += 1

    def _renew(self, kept: Floats) -> None:
        """Go on in a new buffer after the `kept` blocks, so that earlier windows stay whole."""
        self._filled, hop, channels = kept.shape
        self._blocks = np.empty((self._earlier_blocks + self._stack_size, hop, channels))
        self._blocks[: self._filled] = kept
        samples = self._blocks.reshape(-1, channels)[-self._front.window % hop :]
        self._windows = sliding_window_view(samples, self._front.window, axis=0)[::hop]

    def _restart(self, block: Floats) -> Floats:
        """Restart the filters, so that they do not ring with a past fault."""
        self._stages = []
        for stage in self._front.preprocess:
            self._stages.append(stage.start(block))
            block = self._stages[-1](block)
        return block
