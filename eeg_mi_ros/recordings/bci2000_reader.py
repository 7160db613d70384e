"""Reads BCI2000's `.dat` files. MNE's reader omits the gains, channel names and target codes."""

import re
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from eeg_mi_ros.recordings.limits import MAX_SIDE_FILE_BYTES, check_shape
from eeg_mi_ros.recordings.parsing.cue_columns import cues_from_stimulus
from eeg_mi_ros.recordings.parsing.foreign import parsing
from eeg_mi_ros.recordings.parsing.signals import Signals, apply_names, choose_electrodes, cut_off
from eeg_mi_ros.recordings.read_options import ReadOptions, microvolts_in
from eeg_mi_ros.recordings.recording import Cue

_TYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_CUE_STATES = ("TargetCode", "StimulusCode")
# A state's line in the header: name, length in bits, initial value, byte offset and bit offset.
_STATE = re.compile(r"^(\w+) +(\d+) +\d+ +(\d+) +(\d+) *\r?$", re.MULTILINE)
_QUANTITY = re.compile(r"([-+.\d]+(?:[eE][-+]?\d+)?)(\w*)")


def read_bci2000(path: Path, options: ReadOptions) -> Signals:
    """Read a BCI2000 file: a text header, then each sample's channel values and state vector."""
    notes: list[str] = []
    with parsing("BCI2000 file"), path.open("rb") as file:
        sizes = dict(re.findall(r"(\w+)= *(\w+)", file.readline(256).decode("latin-1").lower()))
        start, count = int(sizes["headerlen"]), int(sizes["sourcech"])
        file.seek(0)
        header = file.read(min(start, MAX_SIDE_FILE_BYTES)).decode("latin-1")
        numbers = ("numbers", _TYPES[sizes.get("dataformat", "int16")], (count,))
        sample = np.dtype([numbers, ("states", "u1", (int(sizes["statevectorlen"]),))])
        samples, rest = divmod(path.stat().st_size - start, sample.itemsize)
        if rest or samples < 0:
            cut_off("its last sample is not whole", options, notes)
        check_shape(samples, count)
        stored = np.fromfile(path, sample, max(samples, 0), offset=start)

        stated, unit = _quantity(_parameter(header, "SamplingRate")[0])
        rate = stated * (1000 if unit == "kHz" else 1)
        names = [*map(unquote, _list(header, "ChannelNames"))][:count]
        names += [f"ch{at + 1}" for at in range(len(names), count)]
        names = apply_names(names, options, notes)
        chosen = choose_electrodes(names, notes)
        offsets = np.array([_quantity(it)[0] for it in _list(header, "SourceChOffset")], "f4")
        gains = [_quantity(it) for it in _list(header, "SourceChGain")]
        scale = [gains[at][0] * (microvolts_in(gains[at][1]) or 1.0) for at in chosen]

        states = {name: [*map(int, place)] for name, *place in _STATE.findall(header)}
        asked = [name for name in states if options.names_cues(name)]
        cues: list[Cue] = []
        for name in asked or [name for name in _CUE_STATES if name in states]:
            length, byte, bit = states[name]
            part = stored["states"][:, byte : byte + (bit + length + 7) // 8]
            bits = np.unpackbits(part, axis=1, bitorder="little")[:, bit : bit + length]
            cues = cues or cues_from_stimulus(bits @ 2.0 ** np.arange(length), rate, name, notes)
        if not cues and not asked:
            notes.append("has no TargetCode or StimulusCode. --cues-from can name another state.")
        data = stored["numbers"][:, chosen] - offsets[chosen]
    channels = [names[at] for at in chosen]
    return Signals(data, channels, rate, scale, cues, notes=notes, cues_as_asked=bool(asked))


def _parameter(header: str, name: str) -> list[str]:
    found = re.search(rf" {name}= *([^\r\n]*)", header)
    return found[1].partition("//")[0].split() if found else []


def _list(header: str, name: str) -> list[str]:
    """Return the items of a list parameter, which follow a count or their labels in braces."""
    words = _parameter(header, name) or ["0"]
    if words[0] == "{":
        end = words.index("}")
        return words[end + 1 : 2 * end]
    return words[1 : 1 + int(words[0])]


def _quantity(word: str) -> tuple[float, str]:
    if not (found := _QUANTITY.fullmatch(word)):
        raise ValueError(f"its header has {word!r} for a number")
    return float(found[1]), found[2].replace("muV", "uV")
