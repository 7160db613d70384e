import io
import json
import math
from unittest.mock import Mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from eeg_mi_ros.calibration.traces import traces_frame
from eeg_mi_ros.choosing.view import MenuState, MenuView
from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.core.grid import Grid
from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.dashboard.driving_view import DrivingView
from eeg_mi_ros.dashboard.messages import Command
from eeg_mi_ros.dashboard.panels.map import MapPanel
from eeg_mi_ros.dashboard.panels.signal import SignalPanel
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.headsets.synthetic import SyntheticUser
from eeg_mi_ros.perception.mounting import Mounting
from eeg_mi_ros.perception.scan import Scan
from eeg_mi_ros.recordings.channels import EPOC_CHANNELS


def test_advice_names_each_faulty_electrode_and_its_fault():
    data = SyntheticUser().generate(512)
    data[:, 0] = 4200
    data[:, 1] += 300 * np.sin(2 * np.pi * 50 * np.arange(512) / 128)
    data[:, 2] += 600 * np.random.default_rng(0).standard_normal(512)
    panel = SignalPanel()
    panel.add_samples(0, 128.0, EPOC_CHANNELS, data, 0.0)
    panel.add_quality(EPOC_CHANNELS, [1, 1, 1, 0.25, *[math.nan] * 10], 0.5, 7, 0.0)
    frame = panel.frame(0.5)
    faults = {advice["status"]: advice["channels"] for advice in frame["advice"]}
    assert faults == {"flat": "AF3", "hum": "F7", "noisy": "F3", "contact": "FC5"}
    assert (frame["age"], frame["battery"], frame["lost"]) == (0.5, 0.5, 7)
    assert panel.frame(10.0)["battery"] is None


def test_traces_show_swings_without_the_offset_and_lost_samples_as_a_gap():
    wave = 4200 + 50 * np.sin(2 * np.pi * 8 * np.arange(256) / 128)
    panel = SignalPanel()
    panel.add_samples(0, 128.0, ["C3"], wave[:128], 0.0)
    panel.add_samples(192, 128.0, ["C3"], wave, 0.0)
    (line,) = traces_frame(panel)["lines"]
    assert line[128:192] == [None] * 64
    assert (min(line[256:384]), max(line[256:384])) == (-50, 50)


def test_only_the_last_seconds_are_kept():
    panel = SignalPanel()
    for first in range(0, 12800, 128):
        panel.add_samples(first, 128.0, ["C3"], np.arange(first, first + 128), 0.0)
    assert panel.samples[:, 0].tolist() == list(range(12800 - 512, 12800))


def test_a_thin_obstacle_survives_thinning_and_lies_where_the_lidar_is_mounted():
    ranges = np.full(3600, math.inf)
    ranges[901] = 2.0
    panel = MapPanel(None)
    panel.add_scan(Scan(ranges, 0.0, math.pi / 1800, 0.1, 8.0), 0.0)
    mounted = Settings(scanner_x=0.3, scanner_yaw=math.pi)
    assert panel.frame(mounted, 0.0)["scan"] == [pytest.approx([0.3, -2.0], abs=0.01)]


def test_each_lidar_is_drawn_where_the_bridge_takes_it_to_be():
    panel = MapPanel(None)
    for frame in ("front", "rear", "unlisted"):
        to_the_left = Scan([2.0], math.pi / 2, 0.1, 0.1, 8.0, frame)
        panel.add_scan(to_the_left, 0.0, Mounting(x=0.5, upside_down=True))
    settings = Settings(lidars=("frame=front", "frame=rear x=-0.5"))
    assert panel.frame(settings, 0.0)["scan"] == [[0.5, -2.0], [-0.5, 2.0]]


def test_a_large_turned_map_is_cropped_and_thinned_and_keeps_its_one_wall_cell_in_place():
    values = np.full((3000, 5000), -1, np.int8)
    values[100:2900, 200:4900] = 0
    values[1234, 4321] = 100
    panel = MapPanel(None)
    panel.add_plan(Grid.of_values(values.ravel(), 5000, 0.05, Pose(10.0, -3.0, math.pi / 2)))
    plan, picture = panel.frame(Settings(), 0.0)["plan"], Image.open(io.BytesIO(panel.picture))
    assert picture.size == plan["size"] and max(picture.size) <= 2048
    ((row, column),) = np.argwhere(np.asarray(picture) == 2) + 0.5
    wall = np.array([column, row, 1]) @ np.reshape(plan["placement"], (3, 2))
    assert wall == pytest.approx([10 - 1234.5 * 0.05, -3 + 4321.5 * 0.05], abs=0.08)
    assert plan["bounds"] == pytest.approx([-135, 7, 5, 242], abs=0.15)


def test_a_late_press_cancels_a_choice_but_opens_and_saves_nothing():
    chooser = Mock()
    view = DrivingView(None, lambda now: None, chooser=chooser)
    view.add_menu(MenuView(state=MenuState.CLOSED, places=["desk", "bed"]), 0.0)
    for name in ("open_menu", "save_place", "remove_place", "cancel_choice"):
        view.handle("page", Command(name, {}, delay=1.1), 0.0)
    assert [call[0] for call in chooser.method_calls] == ["cancel"]
    assert "Press again" in view.frame("page", 0.0)["menu"]["notice"]


def test_the_path_is_bounded_and_begins_anew_when_odometry_jumps():
    panel = MapPanel(None)
    for step in range(2000):
        panel.add_pose(Pose(step * 0.2, 0.0, 0.0), STILL, 0.0)
    assert 100 < len(panel.frame(Settings(), 0.0)["path"]) < 1000
    panel.add_pose(Pose(0.0, 0.0, 0.0), STILL, 0.0)
    assert panel.frame(Settings(), 0.0)["path"] == [(0.0, 0.0)]


floats32, names = st.floats(width=32), st.lists(st.text(max_size=300), max_size=3)


@settings(max_examples=40)
@given(
    st.integers(0, 2**64 - 1),
    st.floats() | st.sampled_from([0.5, 4.0]),
    names,
    st.lists(floats32, max_size=24),
    st.tuples(*[floats32] * 5),
)
def test_whatever_a_topic_holds_makes_a_small_strict_frame(first, rate, labels, values, numbers):
    view = DrivingView(None, lambda now: None)
    for start in (0, first):
        view.signal.add_samples(start, rate, labels, values, 0.0)
    view.signal.add_quality(labels, values, numbers[0], first, 0.0)
    view.add_intent(None, "".join(labels), labels, values, 0.0)
    view.add_evidence(labels, values, numbers[0], 0.0)
    view.map.add_pose(Pose(*numbers[:3]), Velocity(*numbers[3:]), 0.0)
    view.map.add_scan(Scan(values, *numbers[:4]), 0.0)
    view.add_warnings(labels)
    view.map.add_route(list(zip(values, reversed(values), strict=True)))
    cells = np.clip(np.nan_to_num(values), -128, 127)
    if grid := Grid.of_values(cells, first % 5, numbers[0], Pose(*numbers[1:4])):
        view.map.add_plan(grid)
        view.map.add_surroundings(grid, 0.0)
    menu = {"prompts": labels[::-1], "poses": [Pose(*numbers[:3])], "progress": values}
    times = {"seconds": numbers[3], "seconds_left": numbers[4]}
    view.add_menu(MenuView(state=MenuState.CHOOSING, places=labels, **menu, **times), 0.0)
    frame = view.frame("page", 0.0) | traces_frame(view.signal)
    assert len(json.dumps(frame, allow_nan=False)) < 30_000
