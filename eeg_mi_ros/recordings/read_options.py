"""Options that supply what a file does not state itself, such as its sample rate."""

import math
from dataclasses import dataclass

from eeg_mi_ros.recordings.limits import MAX_RATE, MIN_RATE
from eeg_mi_ros.recordings.recording import RecordingError

# One step of the EPOC's 14-bit converter, in microvolts.
EPOC_COUNT = 4 / 7.8
_UNITS = {
    **dict.fromkeys(("v", "volt", "volts"), 1e6),
    **dict.fromkeys(("mv", "millivolt", "millivolts"), 1e3),
    **dict.fromkeys(("uv", "µv", "μv", "microvolt", "microvolts"), 1.0),
    **dict.fromkeys(("nv", "nanovolt", "nanovolts"), 1e-3),
}


@dataclass(frozen=True)
class ReadOptions:
    """Settings for `read_recording`. The defaults suit every file that describes itself.

    Attributes
    ----------
    sample_rate : float or None
        The sample rate in Hz, from 0.5 to 100,000, for a file that states none. It also overrules
        the rate of a text table, and of an XDF stream whose time stamps contradict its header.
    channel_names : tuple of str or None
        A name for each electrode, or for each column. "-" leaves one out. If the file gives all
        its electrodes 10-05 names, those are kept.
    unit : str or None
        The unit of the stored numbers: "V", "mV", "uV", "nV", "epoc" (the EPOC's 14-bit counts),
        or the microvolts per step, such as "0.1". It overrules the file. If neither gives a unit,
        microvolts are assumed.
    stream : str or None
        Which EEG to read if there are several: an XDF stream's name or number, a bag's topic or
        namespace, or the variable or run of a NumPy or MATLAB file.
    salvage : bool
        Whether to read the intact part of a truncated file, instead of refusing the file.
    cues_from : str or None
        What holds the cues: a column of a table or of a BIDS events file, an XDF stream, a
        variable of a NumPy or MATLAB file, or a BCI2000 state.

    Raises
    ------
    EegMiError
        If the rate is out of range, a channel name is empty, or the unit is not understood.
    """

    sample_rate: float | None = None
    channel_names: tuple[str, ...] | None = None
    unit: str | None = None
    stream: str | None = None
    salvage: bool = False
    cues_from: str | None = None

    def __post_init__(self) -> None:
        if self.sample_rate is not None and not MIN_RATE <= self.sample_rate <= MAX_RATE:
            raise RecordingError(f"--rate must be from {MIN_RATE:g} to {MAX_RATE:g} Hz.")
        if self.channel_names is not None and not all(map(str.strip, self.channel_names or [""])):
            raise RecordingError("--channel-names has an empty name. Write - to leave one out.")
        if self.scale is not None and not 0 < self.scale < math.inf:
            raise RecordingError(
                "--unit must be V, mV, uV, nV, epoc, or the microvolts in one step, such as 0.1."
            )

    @property
    def scale(self) -> float | None:
        """The microvolts in one `unit`, or None if no unit was given."""
        if self.unit is None:
            return None
        if self.unit.lower() == "epoc":
            return EPOC_COUNT
        try:
            return microvolts_in(self.unit) or float(self.unit)
        except ValueError:
            return math.nan

    def names_cues(self, name: str) -> bool:
        """Return whether `cues_from` selects the column, stream or state `name`.

        Parameters
        ----------
        name : str
            The name in the file. Case and surrounding spaces are ignored.

        Returns
        -------
        bool
            False if the names differ, or if `cues_from` is None.
        """
        return self.cues_from is not None and self.cues_from.strip().lower() == name.strip().lower()


def microvolts_in(unit: str) -> float | None:
    """Return the microvolts in one `unit`, or None if it is not a unit of voltage."""
    return _UNITS.get(unit.strip().lower())
