"""The chair under test: the bridge's settings, and the simulated chair that they describe."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import Field, dataclass, fields, replace
from typing import Any

from eeg_mi_ros.core.geometry import Footprint
from eeg_mi_ros.core.settings import CheckedSettings, SettingError, setting
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.navigation.courses import Course
from eeg_mi_ros.perception.mounting import Mounting, listed_lidars
from eeg_mi_ros.simulation.loop import STEP, ClosedLoop, Signals
from eeg_mi_ros.simulation.vehicle.builds import MOUNTINGS, Build, Lidar, flawed, mounted, shins
from eeg_mi_ros.simulation.vehicle.chair import Chair

_SCANNER = ("scanner_x", "scanner_y", "scanner_yaw", "scanner_upside_down")
_STEPS_TO_LOOK = 24
# A lidar this near to an edge of the footprint, in metres, has the chair's body behind it.
_AT_THE_EDGE = 0.08

_KINDS = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    tuple: "a list of texts",
}

Values = Mapping[str, Any]
_NO_VALUES: Values = {}


@dataclass(frozen=True, kw_only=True)
class Conditions(CheckedSettings):
    """The simulated chair's sensors and flaws. Each field is a parameter of `simulated_chair`."""

    mounting: str = setting(MOUNTINGS[0], "Where the lidars are.", choices=MOUNTINGS)
    lidar_view: float = setting(
        0.0, "Each lidar's field of view, degrees. With 0 it depends on the mounting.", (0, 360)
    )
    legs: bool = setting(True, "The lidars are low enough to see the rider's shins.")
    failed_beams: float = setting(0.02, "The share of beams that fail, as +inf.", (0, 1))
    lag: float = setting(0.15, "The delay from a scan until the motors respond, s.", (0, 2))
    drift: float = setting(
        0.02, "The largest odometry error, as a share of each distance and turn.", (0, 0.5)
    )
    people: int = setting(0, "How many people walk about.", (0, 20))

    @classmethod
    def usual(cls, mounting: str) -> "Conditions":
        """Return the defaults that go with a mounting. The lidar at the centre is an ideal one."""
        if mounting == "centre":
            return cls(mounting=mounting, legs=False, failed_beams=0.0, lag=0.0, drift=0.0)
        return cls(mounting=mounting)

    def build(self, footprint: Footprint, lidars: Sequence[Lidar] = ()) -> Build:
        """Return the chair with these `lidars`, or else with those of `mounting`."""
        lidars = lidars or mounted(self.mounting, footprint).lidars
        if self.lidar_view:
            lidars = [_with_view(lidar, self.lidar_view) for lidar in lidars]
        build = Build(tuple(lidars), footprint, shins(footprint) if self.legs else ())
        return flawed(build, failures=self.failed_beams, lag=self.lag, drift=self.drift)


@dataclass(frozen=True)
class Setup:
    """A chair to test: the bridge's settings, the hardware, and how many people walk about.

    `mounting` names the placing of the lidars, for a report.
    """

    settings: Settings
    build: Build
    people: int
    mounting: str

    @property
    def description(self) -> str:
        """A sentence on the chair's size and lidars."""
        front, back, width = self.build.footprint
        lidars = " and ".join(
            f"{math.degrees(lidar.view):.0f}° at ({lidar.x:g}, {lidar.y:g})"
            for lidar in self.build.lidars
        )
        return f"The chair is {front + back:g} m by {width:g} m, and sees {lidars}."

    def in_mode(self, mode: str, **changes: Any) -> Settings:
        """Return the settings for a simulation, in which an attendant holds any enable switch."""
        return replace(
            self.settings, mode=mode, command_rate=1 / STEP, enable_switch="none", **changes
        )

    def warnings(self, course: Course, mode: str) -> list[str]:
        """Return the bridge's warnings about gaps in this chair's guarding, after some scans."""
        loop = ClosedLoop(Chair(course, STEP, self.build), self.in_mode(mode), armed=False)
        for _ in range(_STEPS_TO_LOOK):
            loop.step(Signals())
        return list(loop.bridge.warnings)


def make_setup(bridge: Values = _NO_VALUES, chair: Values = _NO_VALUES) -> Setup:
    """Build a setup from parameters of `teleop_bridge` and `simulated_chair`. Ignore others."""
    bridge, chair = _checked(Settings, bridge), _checked(Conditions, chair)
    conditions = replace(Conditions.usual(chair.get("mounting", MOUNTINGS[0])), **chair)
    if "mounting" in chair:
        placing = (*_SCANNER, "scanner_mask", "lidars", "use_tf")
        bridge = {name: value for name, value in bridge.items() if name not in placing}
    settings = Settings(**bridge)
    lidars = _own_lidars(settings, placed=any(name in bridge for name in _SCANNER))
    build = conditions.build(settings.footprint, lidars)
    return Setup(settings, build, conditions.people, "own" if lidars else conditions.mounting)


def _own_lidars(settings: Settings, *, placed: bool) -> list[Lidar]:
    """Return the lidars whose positions the bridge's settings give."""
    footprint, lidars = settings.footprint, []
    for number, entry in enumerate(listed_lidars(settings.lidars), start=1):
        if entry.mounting is None:
            raise SettingError(
                f"lidar {number} of the parameter lidars is placed by TF, which a simulation "
                "lacks. Add x=, y= and yaw= to it, or give --mounting."
            )
        lidar = _lidar_at(entry.mounting, footprint)
        lidars.append(replace(lidar, frame=entry.frame or f"laser_{number}", topic=entry.topic))
    if placed and not lidars:
        lidars.append(_lidar_at(settings.scanner, footprint))
    return lidars


def _lidar_at(mounting: Mounting, footprint: Footprint) -> Lidar:
    """Return a lidar that scans all round, less what the chair's body would hide."""
    x, y, yaw, upside_down = mounting[:4]
    lengthwise = (x > footprint.front - _AT_THE_EDGE) - (x < _AT_THE_EDGE - footprint.back)
    side = footprint.width / 2 - _AT_THE_EDGE
    sideways = (y > side) - (y < -side)
    lidar = Lidar("laser", x, y, yaw, upside_down=upside_down)
    # On a small robot the lidar stands above the body.
    if not (lengthwise or sideways) or side < _AT_THE_EDGE:
        return lidar
    outwards = math.atan2(sideways, lengthwise)
    return replace(_with_view(lidar, 270 if lengthwise and sideways else 180), aim=outwards - yaw)


def _with_view(lidar: Lidar, degrees: float) -> Lidar:
    beams = min(max(round(degrees) + 1, 2), 360)
    return replace(lidar, view=math.radians(degrees), beams=beams)


def _checked(kind: type, given: Values) -> dict[str, Any]:
    """Return those of the `given` values that are fields of `kind`, each as its type."""
    return {
        each.name: _value(each, given[each.name]) for each in fields(kind) if each.name in given
    }


def _value(declared: "Field[Any]", value: Any) -> Any:
    default: Any = declared.default
    if isinstance(default, tuple) and isinstance(value, list):
        value = tuple(value) if all(isinstance(item, str) for item in value) else value
    if type(value) is not type(default) and (type(value), type(default)) != (int, float):
        raise SettingError(f"{declared.name} must be {_KINDS[type(default)]}, not {value!r:.60}.")
    return type(default)(value)
