"""Opens a source by its name. A new headset is one module and one line in `HEADSETS`."""

import logging
import os
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

from eeg_mi_ros.core.lazy import resolve
from eeg_mi_ros.headsets.source import Source, SourceError
from eeg_mi_ros.headsets.spec import Spec

if TYPE_CHECKING:
    from eeg_mi_ros.recordings.readers import ReadOptions

# Maps a scheme to a function that checks a `Spec` and returns a `Link`, not yet connected.
HEADSETS = {
    "cykit": "headsets.emotiv.cykit.link:open_cykit",
    "usb": "headsets.emotiv.usb:open_usb",
    "cortex": "headsets.emotiv.cortex.link:open_cortex",
    "lsl": "headsets.lsl.link:open_lsl",
    "brainflow": "headsets.brainflow.link:open_brainflow",
}
SOURCE_FORMS = (
    "a file or bag, synthetic, cykit://HOST:PORT, usb, cortex, lsl, lsl://NAME or brainflow://BOARD"
)

_logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class SourceOptions:
    """How a source is played. A headset's own settings go in its spec's query."""

    speed: float = 1.0
    loop: bool = False
    seed: int = 0
    # For a file that lacks its rate, names or unit.
    file: "ReadOptions | None" = None
    # A headset's samples that are older than this many seconds when read are dropped as lost.
    max_age: float = 1.0


def open_source(spec: str, options: SourceOptions = SourceOptions()) -> Source:
    """Return the source that `spec` names; see `SOURCE_FORMS`. It connects at its first `read`."""
    parsed = Spec.parse(spec)
    if parsed.scheme in HEADSETS:
        if options.speed != 1 or options.loop:
            _logger.warning("speed and loop mean nothing to a live headset, and are ignored")
        link = resolve(HEADSETS[parsed.scheme])(_with_file_options(parsed, options.file))
        return resolve("headsets.live.source:LiveSource")(link, max_age=options.max_age)
    if parsed.scheme == "synthetic":
        parsed.allow(address=False)
        return resolve("headsets.synthetic:SyntheticSource")(options.seed, speed=options.speed)
    return _open_replay(spec, options)


def _with_file_options(spec: Spec, file: "ReadOptions | None") -> Spec:
    """Add `--rate`, `--unit`, `--channel-names` and `--stream` to `spec`, whose own values win."""
    if file is None:
        return spec
    given = {
        "rate": file.sample_rate and f"{file.sample_rate:g}",
        "unit": file.unit,
        "channels": file.channel_names and ",".join(file.channel_names),
        "stream": file.stream,
    }
    settings = {name: str(value) for name, value in given.items() if value}
    return Spec(spec.scheme, spec.address, settings | spec.settings)


def _open_replay(spec: str, options: SourceOptions) -> Source:
    path = os.path.expanduser(spec)
    not_a_path = re.match(r"([\w+-]*)(:|\?|$)", spec)
    if not_a_path and not os.path.exists(path):
        raise SourceError(f"there is no source or file '{not_a_path[1]}'. Give {SOURCE_FORMS}.")

    from eeg_mi_ros.headsets.replay import ReplaySource
    from eeg_mi_ros.recordings.readers import ReadOptions, read_recording

    recording = read_recording(path, options.file or ReadOptions())
    return ReplaySource(recording, speed=options.speed, loop=options.loop)
