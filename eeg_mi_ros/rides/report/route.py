"""The route on its map, as shapes for SVG. Lengths are in metres, and y runs downwards."""

import base64
import io
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from PIL import Image

from eeg_mi_ros.core.geometry import Point
from eeg_mi_ros.core.grid import FREE, OCCUPIED
from eeg_mi_ros.rides.ride import Ride

# The margin around the route and the places, in metres.
_MARGIN = 2.0
_MOST_POINTS, _MOST_PIXELS = 4000, 1200
_SHADES = {FREE: 255, OCCUPIED: 70}
_UNKNOWN_SHADE = 232


class Route(NamedTuple):
    """The drawing of a route.

    `box` is (left, top, width, height). `marks` has a point for each requested time, or None where
    the pose is unknown. `picture` is the map as a data URI, or empty.
    """

    box: tuple[float, float, float, float]
    points: list[Point]
    marks: list[Point | None]
    places: dict[str, Point]
    picture: str

    @property
    def unit(self) -> float:
        """The length of about a pixel on the page."""
        return max(self.box[2] / 900, self.box[3] / 480)

    @property
    def ruler(self) -> float:
        """A round length for the scale bar."""
        return 10 ** math.floor(math.log10(self.box[2] / 3))


def draw_route(ride: Ride, times: Sequence[float]) -> Route | None:
    """Return the route, with a mark where the chair was at each of `times`."""
    if not len(ride.route):
        return None
    clock, path = ride.route[:, 0], ride.route[:, 1:] * (1, -1)
    places = {name: (x, -y) for name, (x, y, _) in ride.places.items() if math.isfinite(x + y)}
    places = places if ride.localised else {}
    everything = np.array([*path, *places.values()])
    corner = everything.min(axis=0) - _MARGIN
    box = (*corner.tolist(), *(everything.max(axis=0) + _MARGIN - corner).tolist())
    rows = np.minimum(np.searchsorted(clock, times), len(clock) - 1)
    marks = [
        tuple(path[row]) if abs(clock[row] - time) < 2 else None
        for row, time in zip(rows, times, strict=True)
    ]
    points = np.round([*path[:: len(path) // _MOST_POINTS + 1], path[-1]], 2).tolist()
    return Route(box, points, marks, places, _picture(ride, box) if ride.localised else "")


def _picture(ride: Ride, box: Sequence[float]) -> str:
    """Return the part of the map that is in `box`, as a data URI."""
    if ride.map is None:
        return ""
    left, top, width, height = box
    pixel = max(width, height) / _MOST_PIXELS
    xs, ys = (np.arange(pixel / 2, max(side, pixel), pixel) for side in (width, height))
    cells = ride.map.values_at(left + xs - 1j * (top + ys[:, None]))
    shades = np.select([cells == kind for kind in _SHADES], [*_SHADES.values()], _UNKNOWN_SHADE)
    file = io.BytesIO()
    Image.fromarray(shades.astype(np.uint8)).save(file, "PNG")
    return f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"
