"""Finds duplicate cues, as when EmotivPRO copies a marker outlet into its EEG stream."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.recordings.recording import Cue

# A repeat within this many seconds is a duplicate. A copy lags only by the sender's buffering, and
# no motor imagery trial is this short.
DOUBLED_WITHIN = 0.5


def find_duplicates(cues: Iterable[tuple[float, Hashable]]) -> list[bool]:
    """Flag the duplicates among `cues`, which are (onset in seconds, kind) in order of time."""
    begun: dict[Hashable, float] = {}
    found = []
    for onset, kind in cues:
        found.append(kind in begun and onset - begun[kind] < DOUBLED_WITHIN)
        if not found[-1]:
            begun[kind] = onset
    return found


def doubled_warning(cues: Sequence[Cue]) -> str | None:
    """Return a warning if a label's cues come in pairs, or None.

    Longer trains of one label are not reported, because a flashing stimulus produces those.
    """
    counts = Counter(cue.label for cue in cues)
    repeats = find_duplicates((cue.onset, cue.label) for cue in cues)
    again = Counter(cue.label for cue, repeat in zip(cues, repeats, strict=True) if repeat)
    paired = sorted(label for label in again if 0.4 <= again[label] / counts[label] <= 0.5)
    if not paired or cues[-1].onset - cues[0].onset < 2 * DOUBLED_WITHIN:
        return None
    return (
        f"has its cues {listed(label[:40] for label in paired)} twice, under {DOUBLED_WITHIN:g} s "
        "apart. Send markers by one route only."
    )
