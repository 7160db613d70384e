"""Parses the preambles that Emotiv's programs, CyKit, OpenBCI, OpenViBE and Weka write."""

import re

from eeg_mi_ros.recordings.channels import is_position
from eeg_mi_ros.recordings.recording import RecordingError
from eeg_mi_ros.recordings.tables.cells import number_in

_NUMBER = r"(\d{1,12}(?:\.\d{1,9}|,\d{1,9}(?= ?hz))?)"
_RATES = (
    r"\beeg_(\d{3,4})\b",
    rf"\btime:{_NUMBER} ?hz",
    rf"\b(?:sampl(?:e|ing)(?:[ _]?(?:rate|frequency))?|srate|sfreq|fs)(?: ?\(hz\))?"
    rf" ?[:=,;\t][ \"]?{_NUMBER}(?!\d*[ ]*[a-gi-z])",
)
_LEAST_LEVEL = 1000  # Larger values are EEG: an EPOC's DC level is 4200 µV, or 8192 counts.
_ATTRIBUTE = re.compile(r"""^[ \t]*@attribute\s+('[^']*'|"[^"]*"|[^\s{]+)\s*(.)""", re.I | re.M)


def stated_rate(preamble: str) -> float | None:
    """Return the sample rate that `preamble` states."""
    for form in _RATES:
        if found := re.search(form, preamble, re.IGNORECASE):
            return float(found[1].replace(",", ".")) or None
    return None


def stated_number(preamble: str, key: str) -> float | None:
    """Return the number after `key`, as in `samples:512` or `Number of channels = 8`."""
    found = re.search(rf"\b{key} ?[:=] ?{_NUMBER}", preamble, re.IGNORECASE)
    return float(found[1].replace(",", ".")) if found else None


def vendor_names(preamble: str, row: list[str]) -> list[str] | None:
    """Return the names of the columns of `row`, in a layout that has no row of names."""
    if attributes := _ATTRIBUTE.findall(preamble):
        # An ARFF attribute that lists its values is the class.
        return ["class" if kind == "{" else name.strip("'\"") for name, kind in attributes]
    if labels := re.search(r"labels:([^,;\t\"\n|]+)", preamble):
        return _emotiv_names(labels[1].split(), row)
    if "OpenBCI" in preamble and len(row) > 4:
        usual = 16 if len(row) > 17 else 8 if len(row) > 10 else 4
        count = min(int(stated_number(preamble, "channels") or usual), len(row) - 1)
        names = ["counter", *(f"ch{at + 1}" for at in range(count))]
        names += ["aux"] * (len(row) - len(names))
        return [*names[:-1], "timestamp"] if names[-1] == "aux" and len(row[-1]) > 9 else names
    return None


def _emotiv_names(labels: list[str], row: list[str]) -> list[str]:
    if len(row) >= len(labels):
        return labels
    # CyKit's recorder lists TestBench's 40 column names, but writes fewer columns.
    electrodes = list(filter(is_position, labels))
    counted = (number_in(row[0], ".") or 0) < 256
    layouts = {
        len(electrodes): electrodes,
        len(electrodes) + 1: ["counter", *electrodes],
        len(electrodes) + 2: ["counter", "other", *electrodes]
        if counted
        else [*electrodes, "other", "other"],
        len(electrodes) + 4: ["counter", "other", *electrodes, "other", "other"],
    }
    # A counter before 13 electrodes must not pass for the first of 14.
    far_from_zero = (number_in(row[-1], ".") or 0) > _LEAST_LEVEL
    lacks_one = len(row) == len(electrodes) and row[0].isdecimal() and counted and far_from_zero
    if len(row) in layouts and not lacks_one:
        return layouts[len(row)]
    if electrodes[:3] == ["AF3", "F7", "F3"] and len(row) > labels.index(electrodes[-1]):
        return labels[: len(row)]
    raise RecordingError(
        f"lists {len(labels)} columns but has {len(row)}, in no layout that is known. "
        "Record it again with CyKit's default format."
    )
