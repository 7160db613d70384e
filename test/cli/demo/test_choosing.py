"""The demo's rider and the real menu, on a simulated clock."""

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")

from eeg_mi_ros.choosing.menu import Menu
from eeg_mi_ros.choosing.view import MenuState
from eeg_mi_ros.cli.demo.choosing import ChoosingScript
from eeg_mi_ros.core.geometry import Footprint
from eeg_mi_ros.decoding.decoder import Decoder
from eeg_mi_ros.headsets.synthetic import synthetic_run
from eeg_mi_ros.simulation.floors.sites import load_site
from eeg_mi_ros.simulation.riders.subject import Subject
from support.subjects import synthetic_model


@pytest.mark.parametrize("wanted", ["sofa", "desk"])
def test_held_out_trials_follow_the_wanted_tile_until_it_is_chosen(wanted):
    model, site = synthetic_model(), load_site(None, None, Footprint())
    subject = Subject(model, [synthetic_run(1, 10)], choosing=True)
    script = ChoosingScript(subject, site, wanted, seed=0)
    source, menu = script.source, Menu(list(site.places), risk=0.001, seed=0)
    decoder = Decoder(model, model.channels, model.sample_rate)
    menu.open(now := 0.0)
    while menu.state is MenuState.CHOOSING:
        for each in decoder.push(source._take(0, 16)[0]):
            odds, now = each.probabilities if each.valid else None, each.time
            menu.on_decision(now, model.classes, odds, now)
        script.on_menu(menu.view(now), site.floor.start, False)
    script.finish(site.floor.start, False, "")
    assert [choice.chosen for choice in script.choices] == [wanted]
