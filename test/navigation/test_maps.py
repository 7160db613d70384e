import numpy as np
import pytest
import yaml
from PIL import Image

from eeg_mi_ros.core.grid import FREE, OCCUPIED, UNKNOWN
from eeg_mi_ros.navigation.errors import NavigationError
from eeg_mi_ros.navigation.flat import flat_map
from eeg_mi_ros.navigation.maps import load_map, save_map

KEYS = {
    "image": "floor.pgm",
    "resolution": 0.5,
    "origin": [-1, 2, 0],
    "negate": 0,
    "occupied_thresh": 0.65,
    "free_thresh": 0.196,
}
PGM = b"P2\n# CREATOR: a SLAM tool\n3 2\n255\n0 205 254\n254 100 30\n"


def write(folder, content=PGM, **changes):
    keys = {key: value for key, value in (KEYS | changes).items() if value is not None}
    (folder / "floor.pgm").write_bytes(content)
    (folder / "floor.yaml").write_text(yaml.safe_dump(keys))
    return folder / "floor.yaml"


@pytest.mark.parametrize(
    ("changes", "south", "north"),
    [
        ({}, [FREE, UNKNOWN, OCCUPIED], [OCCUPIED, UNKNOWN, FREE]),
        ({"resolution": "5e-1"}, [FREE, UNKNOWN, OCCUPIED], [OCCUPIED, UNKNOWN, FREE]),
        ({"negate": True}, [OCCUPIED, UNKNOWN, FREE], [FREE, OCCUPIED, OCCUPIED]),
        ({"mode": "raw"}, [UNKNOWN, OCCUPIED, UNKNOWN], [FREE, UNKNOWN, UNKNOWN]),
    ],
)
def test_image_is_read_with_its_top_row_to_the_north(tmp_path, changes, south, north):
    grid = load_map(write(tmp_path, **changes))
    assert grid.cells.tolist() == [south, north]
    assert grid.bounds == (-1, 2, 0.5, 3)


@pytest.mark.parametrize(("threshold", "grey"), [(0.196, UNKNOWN), (0.25, FREE)])
def test_threshold_that_frees_unexplored_cells_is_named(tmp_path, caplog, threshold, grey):
    retouched = PGM.replace(b"254 100", b"255 100")
    assert load_map(write(tmp_path, retouched, free_thresh=threshold)).cells[1, 1] == grey
    assert ("free_thresh to 0.196" in caplog.text) == (grey == FREE)


def test_shades_on_a_threshold_count_as_in_nav2(tmp_path):
    path = write(tmp_path, b"P2 2 1 255 255 0\n", free_thresh=0, occupied_thresh=1, negate="0")
    assert load_map(path).cells.tolist() == [[FREE, OCCUPIED]]


def test_colours_are_weighted_as_in_nav2_and_transparent_pixels_are_unknown(tmp_path):
    pixels = np.array([[[255, 255, 0, 255], [255, 0, 0, 255], [255, 255, 255, 0]]], np.uint8)
    Image.fromarray(pixels).save(tmp_path / "floor.png")
    assert load_map(write(tmp_path, image="floor.png")).cells.tolist() == [
        [FREE, OCCUPIED, UNKNOWN]
    ]


def test_saved_map_is_read_back_the_same(tmp_path):
    save_map(flat_map(), tmp_path / "flat.yaml")
    grid = load_map(tmp_path / "flat.yaml")
    assert np.array_equal(grid.cells, flat_map().cells) and grid.bounds == flat_map().bounds


@pytest.mark.parametrize(
    ("content", "changes", "cause"),
    [
        (PGM, {"image": "lost.pgm"}, "lost.pgm, which does not exist"),
        (PGM, {"image": "."}, "does not exist"),
        (PGM, {"image": "x" * 5000}, "image"),
        (PGM, {"image": ["a"]}, "image must be"),
        (PGM, {"resolution": None}, "lacks resolution"),
        (PGM, {"resolution": 0}, "resolution needs"),
        (PGM, {"resolution": float("nan")}, "resolution needs"),
        (PGM, {"origin": [0, 0]}, "origin must be"),
        (PGM, {"origin": [0, "east", 0]}, "origin needs"),
        (PGM, {"free_thresh": 0.9}, "free_thresh must not"),
        (PGM, {"negate": "perhaps"}, "negate must be"),
        (PGM, {"mode": "vector"}, "mode must be"),
        (b"", {}, "cut short"),
        (b"P5 300 300 255\nabc", {}, "cut short"),
        (b"P5 2 1 255\n\0\0", {}, "no free cell"),
        (b"P5 7000 7000 255\n", {}, "too large"),
        (b"P5 90000 90000 255\n", {}, "too large"),
        (b"P5 500 500 255\n" + b"\xfe" * 250_000, {}, "too large: its floor spans 251 by 251 m"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_map_gets_one_line_that_names_the_cause(tmp_path, content, changes, cause):
    with pytest.raises(NavigationError, match=cause) as refusal:
        load_map(write(tmp_path, content, **changes))
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "does not exist"),
        (b"", "lacks image"),
        (b"image: [", "not valid YAML"),
        (b"\xff\xfe\0", "not valid YAML"),
        (b"#" * 100_000, "too large"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_yaml_file_is_named(tmp_path, text, cause):
    if text is not None:
        (tmp_path / "floor.yaml").write_bytes(text)
    with pytest.raises(NavigationError, match=f"floor.yaml.*{cause}"):
        load_map(tmp_path / "floor.yaml")
