"""Reads and writes occupancy grids in Nav2's format: a YAML file that names an image."""

import logging
import math
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import yaml
from numpy.typing import NDArray

from eeg_mi_ros.core.atomic import atomic_output
from eeg_mi_ros.core.geometry import Box, Pose
from eeg_mi_ros.core.grid import FREE, OCCUPIED, UNKNOWN, Grid
from eeg_mi_ros.core.yaml_text import Loader, reading_yaml
from eeg_mi_ros.navigation.errors import NavigationError

# SLAM tools pad a map with unknown cells, so the image may be larger than what can be planned on.
MOST_PIXELS, MOST_FLOOR_CELLS, MOST_FLOOR_AREA = 36_000_000, 16_000_000, 40_000.0
_LARGEST_YAML_BYTES = 65_536
_RESOLUTIONS = (0.005, 1.0)
_FURTHEST_ORIGIN = 1e7
# The grey levels that map savers write, and the highest `free_thresh` that tells them apart.
_FLOOR, _UNEXPLORED, _FREE_THRESH = 254, 205, 0.196
_NEGATIONS = {"0": False, "false": False, "1": True, "true": True}
_MODES = ("trinary", "scale", "raw")
_IMAGE_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")

_logger = logging.getLogger(__name__)


def map_of_boxes(
    name: str, floor: Sequence[Box], furniture: Sequence[Box] = (), *, resolution: float = 0.05
) -> Grid:
    """Return the map whose floor is the union of some boxes, less the `furniture`."""
    rim = 3 * resolution
    corner = np.min(floor, axis=0)[:2] - rim
    columns, rows = np.rint((np.max(floor, axis=0)[2:] + rim - corner) / resolution).astype(int)
    cells = np.full((rows, columns), UNKNOWN, np.int8)
    walls = np.add(floor, 2 * resolution * np.array([-1, -1, 1, 1]))
    for boxes, value in ((walls, OCCUPIED), (floor, FREE), (furniture, OCCUPIED)):
        for box in boxes:
            west, south, east, north = np.rint((box - np.tile(corner, 2)) / resolution).astype(int)
            cells[south:north, west:east] = value
    return Grid(cells, resolution, Pose(round(corner[0], 6), round(corner[1], 6), 0.0), name)


def load_map(path: str | Path) -> Grid:
    """Read a map as Jazzy's map server does. A cell that is partly occupied counts as unknown."""
    path = Path(path).expanduser()
    keys = _read_keys(path)
    resolution = _number(path, "resolution", keys["resolution"], *_RESOLUTIONS)
    origin = keys["origin"]
    if not isinstance(origin, list) or len(origin) != 3:
        raise NavigationError(f"in the map {path}, origin must be [x, y, yaw].")
    x, y, yaw = (_number(path, "origin", v, -_FURTHEST_ORIGIN, _FURTHEST_ORIGIN) for v in origin)
    occupied, free = (_number(path, k, keys[k], 0, 1) for k in ("occupied_thresh", "free_thresh"))
    if free > occupied:
        raise NavigationError(f"in the map {path}, free_thresh must not be above occupied_thresh.")
    negate = _NEGATIONS.get(str(keys.get("negate", 0)).strip().lower().removesuffix(".0"))
    if negate is None:
        raise NavigationError(f"in the map {path}, negate must be 0 or 1.")
    mode = keys.get("mode", "trinary")
    if not isinstance(mode, str) or (mode := mode.lower()) not in _MODES:
        raise NavigationError(f"in the map {path}, mode must be one of {', '.join(_MODES)}.")

    shades, opaque = _read_image(path, keys["image"])
    levels = np.arange(256, dtype=np.float32)  # A shade on a threshold must round as Nav2's does.
    if mode == "raw":
        occupancy = np.where(levels <= 100, levels / 100, math.nan)
    else:
        occupancy = levels / 255 if negate else 1 - levels / 255
    kinds = [occupancy <= np.float32(free), occupancy >= np.float32(occupied)]
    table = np.select(kinds, [FREE, OCCUPIED], UNKNOWN).astype(np.int8)
    cells = table[shades]
    cells[~opaque] = UNKNOWN
    loaded = Grid(cells[::-1], resolution, Pose(x, y, 0.0), path.stem)
    _check_floor(path, loaded)
    # A saved map has much of exactly this grey. A drawn plan has it only where its lines are
    # anti-aliased, and then has as much of the neighbouring greys.
    darker, grey, lighter = (np.count_nonzero(shades == _UNEXPLORED + by) for by in (-1, 0, 1))
    if table[_UNEXPLORED] == FREE and grey > 4 * (darker + lighter):
        _logger.warning(
            "%s makes its grey, unexplored cells free, as in Nav2. Set its free_thresh to %g",
            path,
            _FREE_THRESH,
        )
    if yaw:
        _logger.warning("the yaw in the origin of %s is ignored, as in Nav2's costmaps", path)
    return loaded


def save_map(grid: Grid, path: Path) -> None:
    """Write `path`, a YAML file for Nav2, and a PGM image of the same name beside it."""
    from PIL import Image

    image = path.with_suffix(".pgm")
    shades = np.select([grid.free, grid.cells == OCCUPIED], [_FLOOR, 0], _UNEXPLORED)
    keys = {
        "image": image.name,
        "mode": "trinary",
        "resolution": float(grid.resolution),
        "origin": [*map(float, grid.origin[:2]), 0.0],
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": _FREE_THRESH,
    }
    with atomic_output(image, overwrite=True) as draft:
        Image.fromarray(shades[::-1].astype(np.uint8)).save(draft)
    with atomic_output(path, overwrite=True) as draft:
        draft.write_text(yaml.safe_dump(keys, default_flow_style=None, sort_keys=False))


def _read_keys(path: Path) -> dict[str, Any]:
    try:
        if not path.is_file():
            problem = "is not a file" if path.exists() else "does not exist"
            raise NavigationError(f"the map {path} {problem}. Give its YAML file.")
        if path.stat().st_size > _LARGEST_YAML_BYTES:
            raise NavigationError(
                f"{path} is too large for a map's YAML file, which names the image."
            )
        content = path.read_bytes()
    except OSError as error:
        raise NavigationError(f"cannot read the map {path}: {error.strerror}.") from error
    needed = ("image", "resolution", "origin", "occupied_thresh", "free_thresh")
    with reading_yaml(content, f"the map {path}", NavigationError):
        keys = yaml.load(content, Loader)
        if lacking := [key for key in needed if not isinstance(keys, dict) or key not in keys]:
            raise NavigationError(
                f"the map {path} lacks {', '.join(lacking)}. Give a YAML file of Nav2's map_saver."
            )
    return keys


def _number(path: Path, key: str, value: Any, low: float, high: float) -> float:
    try:
        # YAML 1.1 reads 5e-2 as text, where Nav2 reads a number.
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not low <= number <= high:
        raise NavigationError(f"in the map {path}, {key} needs a number from {low:g} to {high:g}.")
    return number


def _read_image(path: Path, name: Any) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
    """Return each pixel's shade from 0 to 255, and whether it is opaque. The top row is first."""
    from PIL import Image

    if not isinstance(name, str) or not name.isprintable():
        raise NavigationError(f"in the map {path}, image must be the name of a file.")
    file = path.parent / name
    too_large = NavigationError(
        f"the map's image {file} is too large: over {MOST_PIXELS // 10**6} million pixels. Crop it."
    )
    try:
        if not file.is_file():
            raise NavigationError(f"the map {path} names the image {file}, which does not exist.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            with Image.open(file, formats=_IMAGE_FORMATS) as image:
                if image.width * image.height > MOST_PIXELS:
                    raise too_large
                if image.mode.startswith("I"):
                    shades = (np.asarray(image) >> 8).astype(np.uint8)
                    return shades, np.ones(shades.shape, bool)
                pixels = np.asarray(image.convert("RGBA").convert("LA"))
    except Image.DecompressionBombError as error:
        raise too_large from error
    except (OSError, ValueError, SyntaxError) as error:
        raise NavigationError(
            f"cannot read the map's image {file}: it is cut short, or no PGM, PNG or BMP file."
        ) from error
    return pixels[..., 0], pixels[..., 1] == 255


def _check_floor(path: Path, grid: Grid) -> None:
    if not grid.free.any():
        raise NavigationError(f"the map {path} has no free cell. Check negate and free_thresh.")
    rows, columns = grid.cropped.cells.shape
    if rows * columns > MOST_FLOOR_CELLS or rows * columns * grid.resolution**2 > MOST_FLOOR_AREA:
        raise NavigationError(
            f"the map {path} is too large: its floor spans {columns * grid.resolution:.0f} by "
            f"{rows * grid.resolution:.0f} m in {rows * columns:,} cells. Crop it to "
            f"{MOST_FLOOR_AREA:,.0f} m² and {MOST_FLOOR_CELLS:,} cells."
        )
