"""A map with named places as a Gazebo world. The built-in flat is furnished."""

import math
from collections.abc import Mapping
from pathlib import Path

from matplotlib.figure import Figure

from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.core.grid import Grid
from eeg_mi_ros.navigation import flat
from eeg_mi_ros.navigation.maps import map_of_boxes
from eeg_mi_ros.navigation.walls import walls_of_map
from eeg_mi_ros.simulation.gazebo.furniture import RUGS, furnished
from eeg_mi_ros.simulation.gazebo.parts import Part
from eeg_mi_ros.simulation.gazebo.world import building, world_sdf

_MAT_WIDTH, _MAT_DEPTH = 1.3, 0.5


def home_sdf(grid: Grid, places: Mapping[str, Pose], start: Pose, folder: Path) -> str:
    """Return the world's SDF. Each place has a name mat, whose texture is saved in `folder`."""
    mats = [_mat(*place, folder / f"place_{n}.png") for n, place in enumerate(places.items())]
    models = {"places": mats}
    if grid is flat.flat_map():
        grid = map_of_boxes(flat.FLAT, (flat._HALL, *flat._ROOMS, *flat._DOORS))
        models["rugs"] = RUGS
        for name, box in flat._FURNITURE.items():
            models[name.replace(" ", "_")] = furnished(name, box)
    models["building"] = building(walls_of_map(grid), grid.cropped.bounds)
    return world_sdf("places", models, start)


def _mat(name: str, place: Pose, picture: Path) -> Part:
    figure = Figure((_MAT_WIDTH, _MAT_DEPTH), dpi=400, facecolor="#14684a")
    points = min(19, 110 / len(name))
    style = {"color": "white", "weight": "bold", "ha": "center", "va": "center_baseline"}
    figure.text(0.5, 0.5, name, style, size=points, parse_math=False)
    figure.savefig(picture)
    centre, size = (place.x, place.y, 0.003), (_MAT_DEPTH, _MAT_WIDTH, 0.004)
    return Part(centre, size, (1, 1, 1), yaw=math.pi / 2, solid=False, picture=picture)
