"""The parameters with which `eeg_driver` selects and configures its source."""

from dataclasses import dataclass

from eeg_mi_ros.core.settings import CheckedSettings, SettingError, setting
from eeg_mi_ros.headsets.source import Source
from eeg_mi_ros.headsets.sources import SOURCE_FORMS, SourceOptions, open_source
from eeg_mi_ros.recordings.read_options import ReadOptions


@dataclass(frozen=True, kw_only=True)
class SourceSettings(CheckedSettings):
    """The source's parameters. ROS has no None, so 0 and "" mean: use what the file states."""

    source: str = setting("", f"Where the EEG comes from: {SOURCE_FORMS}.")
    channel_names: str = setting("", "Channel names for a source that gives none: A,B,…")
    rate: float = setting(0.0, "Sample rate of a source that gives none, Hz.", (0, 50_000))
    unit: str = setting("", "Unit of the source's samples: uV, mV, V, …")
    stream: str = setting("", "Which stream or topic to read, if a file has several.")
    speed: float = setting(
        1.0, "Speed of a replay or the synthetic user; 1 is real time.", (0.01, 1e4)
    )
    loop: bool = setting(False, "Start a replay again at its end.")
    seed: int = setting(0, "Random seed of the synthetic user.", (0, 2**31))

    def open(self) -> Source:
        """Return the source. It connects at its first `read`."""
        if not self.source:
            raise SettingError(f"eeg_driver needs the parameter source: {SOURCE_FORMS}.")
        names = self.channel_names
        file = ReadOptions(
            sample_rate=self.rate or None,
            channel_names=tuple(map(str.strip, names.split(","))) if names else None,
            unit=self.unit or None,
            stream=self.stream or None,
        )
        options = SourceOptions(speed=self.speed, loop=self.loop, seed=self.seed, file=file)
        return open_source(self.source, options)
