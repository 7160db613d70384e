"""The YAML files that users edit take tabs as ROS does, and name what only looks like a space."""

import pytest

from eeg_mi_ros.choosing.places import load_places, save_place
from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.launching.parameters.files import read_file
from eeg_mi_ros.navigation.flat import flat_map
from eeg_mi_ros.navigation.maps import load_map, save_map

MAP = 'image: flat.pgm\nresolution:~0.05~# m\norigin: [0,~0, 0]\nnegate: "0"\n'
FILES = {
    "parameters": (
        "teleop_bridge:\n  ros__parameters:\n    max_linear_speed:~0.05~# m/s\n",
        lambda path: read_file(path)[0].values["max_linear_speed"],
    ),
    "places": (
        "places:\n  bed:~[0.05,~2, 0]~# by the wall\n",
        lambda path: load_places(path).places["bed"].x,
    ),
    "map": (
        MAP + "occupied_thresh: 0.65\nfree_thresh: 0.196\n",
        lambda path: load_map(path).resolution,
    ),
}


@pytest.mark.parametrize(("text", "value_in"), FILES.values(), ids=FILES)
def test_tabs_are_read_and_false_spaces_are_named(text, value_in, tmp_path):
    save_map(flat_map(), tmp_path / "flat.yaml")
    path = tmp_path / "edited.yaml"
    path.write_text(text.replace("~", "\t"))
    assert value_in(path) == 0.05
    path.write_text(text.replace("~", "\xa0"))
    with pytest.raises(EegMiError, match=r"Line [23] has a no-break space"):
        value_in(path)
    path.write_text(text.replace("~", " ").replace("\n", "\n\t", 1))
    with pytest.raises(EegMiError, match="Line 2 has a tab in its indentation"):
        value_in(path)


def test_saving_a_place_keeps_a_comment_after_a_tab(tmp_path):
    (path := tmp_path / "places.yaml").write_text(FILES["places"][0].replace("~", "\t"))
    save_place(path, "bed", [1, 2, 3])
    assert path.read_text() == "places:\n  bed: [1.0, 2.0, 3.0]\t# by the wall\n"
