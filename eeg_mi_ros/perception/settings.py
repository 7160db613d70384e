"""The bridge's settings that say where its lidars are."""

from collections.abc import Sequence
from dataclasses import dataclass

from eeg_mi_ros.core.chair import ChairSettings
from eeg_mi_ros.core.settings import setting
from eeg_mi_ros.perception.mounting import Mounting, listed_lidars, read_mask


@dataclass(frozen=True, kw_only=True)
class LidarSettings(ChairSettings):
    """The bridge's settings that `perception` reads."""

    scan_timeout: float = setting(
        0.5, "A lidar is at fault after this long without a scan, s.", (0.05, 2)
    )
    scanner_x: float = setting(0.0, "The lidar's offset ahead of the turning point, m.", (-2, 2))
    scanner_y: float = setting(0.0, "The lidar's offset to the left, m.", (-2, 2))
    scanner_yaw: float = setting(0.0, "The lidar's yaw, positive to the left, rad.", (-6.3, 6.3))
    scanner_upside_down: bool = setting(False, "The lidar hangs upside down.")
    scanner_mask: str = setting(
        "", "Sectors of the scan that show nothing but the chair, as FROM:TO,FROM:TO in rad."
    )
    use_tf: bool = setting(True, "Take each lidar's pose from TF, if TF has it.")
    lidars: Sequence[str] = setting(
        (), 'Several lidars, each as "frame=rear topic=scan_rear x=-0.5 y=0 yaw=3.14".'
    )
    start_clearance: float = setting(
        0.03, "Unseen space this near to the footprint counts as free at the start, m.", (0.01, 2)
    )

    def __post_init__(self) -> None:
        lidars = (self.lidars,) if isinstance(self.lidars, str) else tuple(self.lidars)
        object.__setattr__(self, "lidars", lidars)
        listed_lidars(lidars)
        read_mask(self.scanner_mask)
        super().__post_init__()

    @property
    def scanner(self) -> Mounting:
        """Where the scanner parameters put a single lidar."""
        return Mounting(self.scanner_x, self.scanner_y, self.scanner_yaw, self.scanner_upside_down)
