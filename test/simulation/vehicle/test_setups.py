import math
from pathlib import Path

import pytest
import yaml

from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.launching.setup_files import load_setup
from eeg_mi_ros.navigation.courses import COURSES
from eeg_mi_ros.simulation.loop import STEP, ClosedLoop, Signals
from eeg_mi_ros.simulation.vehicle.chair import Chair

PRESETS = sorted((Path(__file__).parents[3] / "config/robots").glob("*.yaml"))


def parameter_file(folder, name="chair.yaml", **nodes):
    sections = {f"/**/{node}": {"ros__parameters": values} for node, values in nodes.items()}
    (folder / name).write_text(yaml.safe_dump(sections))
    return folder / name


def test_default_lidars_are_on_the_chairs_edge_and_flawed():
    build = load_setup().build
    assert [(abs(lidar.x), abs(lidar.y)) for lidar in build.lidars] == [(0.5, 0.35)] * 2
    assert build.legs and build.lag and build.drift and build.lidars[0].failures


def test_files_combine_into_the_users_chair(tmp_path):
    lidars = ["frame=nose x=0.9 yaw=3.14159 upside_down=true", "topic=rear x=-0.2 y=-0.3 yaw=1"]
    sizes = {"footprint_front": 0.9, "footprint_back": 0.2, "footprint_width": 0.6}
    first = parameter_file(tmp_path, teleop_bridge={**sizes, "max_linear_speed": 1})
    second = parameter_file(
        tmp_path,
        "more.yaml",
        teleop_bridge={"lidars": lidars, "max_linear_speed": 0.2, "enable_switch": "joy"},
        simulated_chair={"lag": 0.3, "people": 1},
    )
    setup = load_setup([first, second])
    assert (setup.build.footprint, setup.people) == ((0.9, 0.2, 0.6), 1)
    assert [round(math.degrees(lidar.view)) for lidar in setup.build.lidars] == [180, 270]
    # A lidar that faces back and hangs upside down must still show the bridge the wall ahead.
    chair = Chair(COURSES["doorway"], STEP, setup.build)
    chair.place(chair.pose._replace(x=1.5, y=-1.0))
    loop = ClosedLoop(chair, setup.in_mode("cruise", steering_assist=False))
    for _ in range(120):
        loop.step(Signals.of(Intent.WAIT))
    assert max(b.x - a.x for a, b in zip(loop.path, loop.path[1:], strict=False)) <= 0.2001 * STEP
    assert 2.8 < chair.pose.x < 3.1 and not chair.collided
    assert len(load_setup([first, second], mounting="front").build.lidars) == 1


@pytest.mark.parametrize("preset", PRESETS, ids=lambda path: path.name)
def test_every_preset_can_be_simulated(preset):
    setup = load_setup([preset])
    chair = Chair(COURSES["doorway"], STEP, setup.build)
    chair.place(chair.pose._replace(x=1.0))
    loop = ClosedLoop(chair, setup.in_mode("cruise"))
    for _ in range(40):
        loop.step(Signals.of(Intent.WAIT))
    assert chair.pose.x > 1.1


@pytest.mark.parametrize(
    ("nodes", "cause"),
    [
        ({"teleop_bridge": {"footprint_widht": 0.8}}, "footprint_width"),
        ({"teleop_bridge": {"max_linear_speed": "fast"}}, "max_linear_speed must be a number"),
        ({"teleop_bridge": {"max_linear_speed": 9}}, "from 0 to 1.5"),
        ({"teleop_bridge": {"lidars": ["frame=front"]}}, "placed by TF"),
        ({"simulated_chair": {"mounting": "roof"}}, "one of diagonal"),
    ],
)
def test_bad_parameter_is_refused_by_name(tmp_path, nodes, cause):
    with pytest.raises(EegMiError, match=cause):
        load_setup([parameter_file(tmp_path, **nodes)])
