"""The chooser's places: loads and saves them, checks them on a map, and finds the chair's."""

from collections.abc import Sequence
from typing import Any

from rcl_interfaces.msg import ParameterType

from eeg_mi_ros.choosing.places import Check, Places, load_places, save_place
from eeg_mi_ros.choosing.stakes import ChoosingError
from eeg_mi_ros.core.chair import ChairSettings
from eeg_mi_ros.launching.parameters.names import FOOTPRINT
from eeg_mi_ros.nodes.support.base import BaseNode, ParameterError
from eeg_mi_ros.nodes.support.transforms import TransformListener

# A localiser keeps publishing its transform, so one that is older than this is stale.
_POSE_SECONDS = 2.0


class PlaceBook:
    """Declares its parameters on `node`, and loads the file unless it is given `places`."""

    def __init__(self, node: BaseNode, places: Places | None) -> None:
        self._node = node
        self._path = node.parameter("places", "", "The places file.")
        if places is None and not self._path:
            raise ParameterError("place_chooser needs the parameter places: a places file.")
        self.places = places or load_places(self._path)
        self._check = self._map_check()
        self._check(self.places.places)
        self._base_frame = node.parameter("frame_id", "base_link", "The chair's frame.")
        self._transforms: TransformListener | None = None

    def here(self) -> tuple[str, ...]:
        """Return the places at which TF puts the chair. The first call begins to read TF."""
        self._transforms = self._transforms or TransformListener(self._node)
        found = self._transforms.lookup(self.places.frame, self._base_frame)
        return self.places.at(found.pose) if found and found.age < _POSE_SECONDS else ()

    def save(self, parameter: Any) -> Places:
        """Save the place that a ROS parameter names, or remove it if unset. Return all places."""
        if not self._path:
            raise ChoosingError("these places are built in. Set the parameter places to a file.")
        value = parameter.value
        pose = [*value.double_array_value, *value.integer_array_value]
        removed = value.type == ParameterType.PARAMETER_NOT_SET
        return save_place(self._path, parameter.name, None if removed else pose, self._check)

    def _map_check(self) -> Check:
        """Return a function that refuses places in a wall or out of reach, if a map is given."""
        name = self._node.parameter("map", "", "A Nav2 map's YAML file, to check the places on.")
        chair = self._node.declare_settings(ChairSettings, (*FOOTPRINT, "safety_margin"))
        if not name:
            return lambda places: None
        from eeg_mi_ros.navigation.courses import find_floor
        from eeg_mi_ros.navigation.planner import check_places

        grid = find_floor(name).grid
        return lambda places: check_places(grid, places, chair.footprint, None, chair.safety_margin)


def only_one(parameters: Sequence[Any]) -> Any:
    """Return the one parameter that a request about a place must hold."""
    if len(parameters) != 1:
        raise ChoosingError("give one place: its name, and to save it, [x, y, yaw] as its value.")
    return parameters[0]
