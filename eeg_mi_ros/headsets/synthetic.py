"""A simulated person wearing an EPOC. It tests the software, and is no evidence of accuracy.

The EEG is pink background noise, blinks, and six mu and beta rhythms. Imagery lowers a rhythm's
amplitude, as in event-related desynchronisation (ERD).
"""

import itertools
import zlib
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from eeg_mi_ros.headsets.paced import PacedSource
from eeg_mi_ros.recordings.channels import EPOC_CHANNELS
from eeg_mi_ros.recordings.recording import Cue, Recording

SAMPLE_RATE = 128.0
TRIAL_SECONDS = 4.0
_CLENCH, _CLENCH_SECONDS = "clench", 1.5

# Seen from above: x to the right ear and y to the nose, 1 at the level of the ears.
_LEFT_ELECTRODES = np.array(
    [(-0.3, 0.8), (-0.8, 0.6), (-0.4, 0.5), (-0.7, 0.3), (-1.0, 0.0), (-0.8, -0.6), (-0.3, -0.95)]
)
_ELECTRODES = np.vstack([_LEFT_ELECTRODES, _LEFT_ELECTRODES[::-1] * (-1, 1)])
# Left hand area, right hand area, foot area, then two parietal rhythms and occipital alpha.
_RHYTHM_PLACES = np.array(
    [(-0.6, 0.1), (0.6, 0.1), (0.0, 0.35), (-0.6, -0.5), (0.6, -0.5), (0.0, -0.95)]
)
_RHYTHM_MICROVOLTS = np.array([8.0, 8.0, 8.0, 5.0, 5.0, 9.0])
_REST = (1.0, 1.0, 1.0, 1.0, 1.0, 1.0)
# The amplitude of each rhythm relative to rest. It drops contralateral to the imagined hand.
_GAINS = {
    "left": (1.0, 0.45, 1.0, 1.0, 1.0, 1.0),
    "right": (0.45, 1.0, 1.0, 1.0, 1.0, 1.0),
    "hands": (0.45, 0.45, 1.0, 1.0, 1.0, 1.0),
    "feet": (1.2, 1.2, 0.35, 1.0, 1.0, 1.0),
    **dict.fromkeys(("wait", "rest", "idle", "", _CLENCH), _REST),
}
# The time constant with which the amplitudes follow a change of imagery.
_RISE_SECONDS = 0.25
_BACKGROUND_MICROVOLTS = 11.0
_SENSOR_MICROVOLTS = 1.5
_DC_MICROVOLTS = 4200.0
_BLINK_MICROVOLTS = 90.0
_BLINK_SHAPE = np.hanning(round(0.35 * SAMPLE_RATE))
_BLINKS_PER_SECOND = 0.2
# A clenched jaw is strongest over the temples, and reaches every electrode.
_JAW_MICROVOLTS = 12.0 + 28.0 * _ELECTRODES[:, 0] ** 2
# Noise is made in fixed blocks by overlap-add, so it does not depend on how many samples are
# requested at a time.
_HOP = 512
_FREQUENCIES = np.fft.rfftfreq(2 * _HOP, 1 / SAMPLE_RATE)
_TAPER = np.sin(np.pi * (np.arange(2 * _HOP) + 0.5) / (2 * _HOP))[:, None]
_DECAY = np.exp(-np.arange(20 * _RISE_SECONDS * SAMPLE_RATE) / (_RISE_SECONDS * SAMPLE_RATE))


def _spread(places: NDArray[np.float64], width: float) -> NDArray[np.float64]:
    """Return Gaussian weights (places, electrodes) with which each electrode picks up a source."""
    squared_distance = ((places[:, None] - _ELECTRODES) ** 2).sum(axis=2)
    return np.exp(-squared_distance / (2 * width**2))


def _bump(centre: float, width: float) -> NDArray[np.float64]:
    return np.exp(-(((_FREQUENCIES - centre) / width) ** 2) / 2)


_RHYTHM_PATTERNS = _spread(_RHYTHM_PLACES, 0.4) * _RHYTHM_MICROVOLTS[:, None]
_BLINK_PATTERN = _spread(np.array([(0.0, 1.0)]), 0.55)[0] * _BLINK_MICROVOLTS
_MIXING = _spread(_ELECTRODES, 0.4)
_MIXING *= _BACKGROUND_MICROVOLTS / np.linalg.norm(_MIXING, axis=0)
_OFFSETS = _DC_MICROVOLTS + 60 * np.sin(2.4 * np.arange(len(_ELECTRODES)))
_PINK = 1 / np.sqrt(np.maximum(_FREQUENCIES, 0.5)) / (1 + (_FREQUENCIES / 45) ** 8)
_MU_AND_BETA = _bump(10.5, 1.5) + 0.45 * _bump(21.0, 3.5)
_WAXING = _bump(0.0, 0.2)
_MUSCLE = _bump(36.0, 9.0)


def _coloured(
    random: np.random.Generator, amplitudes: NDArray[np.float64], count: int
) -> NDArray[np.float64]:
    """Return `count` periodic noise signals with the spectrum `amplitudes`, (2 * _HOP, count).

    They are independent, and have about unit variance.
    """
    white = random.standard_normal((len(amplitudes), 2 * count)).view(np.complex128)
    scale = _HOP / np.linalg.norm(amplitudes)
    return np.fft.irfft(white * (amplitudes * scale)[:, None], axis=0)


@cache
def _gains(label: str) -> tuple[float, ...]:
    if label in _GAINS:
        return _GAINS[label]
    levels = [0.4, 0.4, 1.0, 1.0, 1.5, 1.5]
    return tuple(np.random.default_rng(zlib.crc32(label.encode())).permutation(levels))


class SyntheticUser:
    """EEG of one simulated person, at rest until told otherwise. `seed` picks only the noise."""

    channels = EPOC_CHANNELS
    sample_rate = SAMPLE_RATE

    def __init__(self, seed: int = 0) -> None:
        self._random = np.random.default_rng(seed % 2**64)
        self._tail = self._block()[_HOP:]
        self._ready = self._tail[:0]
        self._origin = self._target = np.array(_REST)
        self._elapsed = 0
        # A separate random generator, so that a clench does not change the underlying EEG.
        muscle = np.random.default_rng([seed % 2**64, 2])
        self._jaw = _coloured(muscle, _MUSCLE, len(self.channels)) * _JAW_MICROVOLTS
        self._clenching, self._clenched = False, 0

    def imagine(self, label: str) -> None:
        """Imagine `label` from the next sample on. Any label has a pattern of its own.

        The label `clench` is not imagined: the jaw is clenched until the next label.
        """
        label = label.strip().lower()
        self._clenching, target = label == _CLENCH, np.array(_gains(label))
        if not np.array_equal(target, self._target):
            self._origin, self._target, self._elapsed = self._envelope(1)[0], target, 0

    def generate(self, n_samples: int) -> NDArray[np.float32]:
        """Return the next (n_samples, 14) in microvolts."""
        data, rhythms = np.hsplit(self._noise(n_samples), [len(self.channels)])
        rhythms = rhythms * self._envelope(n_samples)
        self._elapsed += n_samples
        if self._clenching:
            first, self._clenched = self._clenched, self._clenched + n_samples
            data = data + self._jaw.take(np.arange(first, self._clenched), axis=0, mode="wrap")
        # No matrix product: BLAS rounds differently for different numbers of rows.
        return (data + (rhythms[:, :, None] * _RHYTHM_PATTERNS).sum(axis=1)).astype(np.float32)

    def _envelope(self, count: int) -> NDArray[np.float64]:
        decay = _DECAY.take(np.arange(self._elapsed, self._elapsed + count), mode="clip")
        return self._target + (self._origin - self._target) * decay[:, None]

    def _noise(self, count: int) -> NDArray[np.float64]:
        """Return (count, 14 + 6): the electrodes without the rhythms, then the rhythms."""
        if len(self._ready) < count:
            pieces = [self._ready]
            for _ in range(len(self._ready), count, _HOP):
                block = self._block()
                pieces.append(self._tail + block[:_HOP])
                pieces[-1][:, : len(_OFFSETS)] += _OFFSETS
                self._tail = block[_HOP:]
            self._ready = np.concatenate(pieces)
        noise, self._ready = self._ready[:count], self._ready[count:]
        return noise

    def _block(self) -> NDArray[np.float64]:
        electrodes = _coloured(self._random, _PINK, len(_MIXING)) @ _MIXING
        electrodes += _SENSOR_MICROVOLTS * self._random.standard_normal(electrodes.shape)
        rhythms = _coloured(self._random, _MU_AND_BETA, len(_REST))
        rhythms *= np.exp(0.15 * _coloured(self._random, _WAXING, len(_REST)))
        block = np.hstack([electrodes, rhythms]) * _TAPER
        if self._random.random() < _BLINKS_PER_SECOND * _HOP / SAMPLE_RATE:
            start = self._random.integers(_HOP - len(_BLINK_SHAPE))
            blink = np.outer(_BLINK_SHAPE, _BLINK_PATTERN) * self._random.uniform(0.7, 1.3)
            block[start : start + len(blink), : len(_BLINK_PATTERN)] += blink
        return block


def _script(seed: int, labels: Sequence[str]) -> Iterator[Cue]:
    """Yield cues endlessly: a wait before each trial, and the labels in shuffled rounds."""
    random = np.random.default_rng([seed % 2**64, 1])
    onsets = itertools.count(0.0, TRIAL_SECONDS)
    while True:
        for index in random.permutation(len(labels)):
            yield Cue(next(onsets), TRIAL_SECONDS, "wait")
            yield Cue(next(onsets), TRIAL_SECONDS, labels[index])


def synthetic_run(
    seed: int = 0, trials: int = 30, *, labels: Sequence[str] = ("left", "right")
) -> Recording:
    """Return a cued run: `trials` trials of 4 s shared among `labels`, each after 4 s of wait."""
    # Offset the seed, so that the live source never replays a model's training data.
    seed += 2**40
    user = SyntheticUser(seed)
    cues = tuple(itertools.islice(_script(seed, labels), 2 * trials))
    pieces = [user.generate(0)]
    for cue in cues:
        user.imagine(cue.label)
        pieces.append(user.generate(round(cue.duration * SAMPLE_RATE)))
    name = f"synthetic run {seed - 2**40}"
    return Recording(np.concatenate(pieces), SAMPLE_RATE, EPOC_CHANNELS, cues, name, synthetic=True)


class SyntheticSource(PacedSource):
    """The synthetic user as a live source. It follows its own cues until `imagine` is called."""

    synthetic = True

    def __init__(self, seed: int = 0, *, speed: float = 1.0) -> None:
        super().__init__("the synthetic user", SAMPLE_RATE, EPOC_CHANNELS, speed=speed)
        self._user = SyntheticUser(seed)
        self._script = _script(seed, ("left", "right"))
        self._next_cue = next(self._script)
        self._told: str | None = None
        self._cued = "wait"
        self._clench_until = 0

    def imagine(self, label: str) -> None:
        """Imagine `label`, and stop the built-in cues and markers. Any thread may call this."""
        self._told = label

    def clench(self) -> None:
        """Clench the jaw once, and then carry on as before. Any thread may call this."""
        self._clench_until = self._position + round(_CLENCH_SECONDS * SAMPLE_RATE)

    def obey(self, word: str) -> None:
        """Act on a key press from the dashboard: clench once for `clench`, else imagine `word`."""
        if word == _CLENCH:
            self.clench()
        else:
            self.imagine(word)

    def _take(self, first: int, count: int) -> tuple[NDArray[np.float32], list[Cue]]:
        label, cues = self._told, []
        if label is None:
            if first >= self._next_cue.onset * SAMPLE_RATE:
                cues.append(self._next_cue)
                self._cued, self._next_cue = self._next_cue.label, next(self._script)
            label = self._cued
            count = min(count, round(self._next_cue.onset * SAMPLE_RATE) - first)
        self._user.imagine(_CLENCH if first < self._clench_until else label)
        return self._user.generate(count), cues

    def _contact(self) -> float:
        return 1.0
