"""An attendant and a rider in Chromium, with the real chooser, planner, bridge and chair."""

import math
import re
from itertools import combinations

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")

from eeg_mi_ros.choosing.places import load_places
from eeg_mi_ros.msg import ChooserMenu
from eeg_mi_ros.navigation.courses import COURSES
from eeg_mi_ros.nodes.places.place_chooser import PlaceChooser
from eeg_mi_ros.nodes.places.route_follower import RouteFollower
from eeg_mi_ros.nodes.sim.simulated_chair import SimulatedChair
from eeg_mi_ros.nodes.support import qos
from support.page import arm, audit, open_with_switch, opened, press, reads, repeat_until
from support.page_rig import Rig

CLASSES = ["wait", "left", "right"]
MARKUP = "<b id=made>a b"
ON_SCREEN = """([x, y]) => {
  const world = document.getElementById("map-world");
  const point = new DOMPoint(x, y).matrixTransform(world.getScreenCTM());
  return [point.x, point.y];
}"""
LABELS = """() => [
  [...document.querySelectorAll("#map-places text[visibility=inherit]")]
    .map((label) => label.getBoundingClientRect().toJSON()),
  document.getElementById("labels-note").textContent,
]"""


def point(page, start, end):
    """Drag from `start` to `end` on the map, in metres: again, if the map moved meanwhile."""

    def drag():
        page.mouse.move(*page.evaluate(ON_SCREEN, start))
        page.mouse.down()
        page.mouse.move(*page.evaluate(ON_SCREEN, end))
        page.mouse.up()

    heading = math.atan2(end[1] - start[1], end[0] - start[0])
    repeat_until(page, drag, lambda: is_marked(page, *start, heading))


def is_marked(page, *pose):
    shown = page.is_visible("#map-pin") and page.get_attribute("#map-pin", "transform")
    if not shown:
        return False
    x, y, degrees = map(float, re.findall(r"-?\d[\d.e-]*", shown))
    return (x, y, math.radians(degrees)) == pytest.approx(pose, abs=0.04)


def save(page, name, shown):
    page.fill("#place-name", "")
    page.wait_for_selector("#stop-key:text('Escape')")
    page.keyboard.type(name)
    repeat_until(
        page, lambda: page.keyboard.press("Enter"), lambda: shown in page.inner_text("#editor")
    )


def test_places_are_named_and_one_is_chosen_and_reached(browser, bench, tmp_path):
    def imagine(label):
        odds = [0.9 if name == label else 0.05 for name in CLASSES]
        rig.intent = {"valid": True, "labels": CLASSES, "probabilities": odds}

    path, (x, y, _) = tmp_path / "places.yaml", COURSES["corridor"].start
    path.write_text("frame: map\nplaces:\n  spare: [3.0, 0.0, 0.0]\n")
    rig = Rig(bench, mode="follow")
    imagine("wait")
    bench.add(SimulatedChair)
    bench.add(RouteFollower, map="corridor")
    bench.add(PlaceChooser, places=str(path), map="corridor", risk=0.5, cancel_seconds=1.5, seed=1)
    with opened(browser, rig.serve(imagine=imagine)) as page:
        reads(page, "#places-card", "needs 2 places")
        page.wait_for_selector("#map-plan[href^='map.png']")
        page.wait_for_selector("#drive.following")  # Until then the map is far taller.
        press(page, "#edit-places", "#editor")
        point(page, [x + 1, y + 0.8], [x + 1, y + 2])
        save(page, "wall", "inside")
        point(page, [x + 0.9, y], [x + 2, y])
        save(page, MARKUP, MARKUP)
        reads(page, "#editor-help", "Press on the map")
        press(page, "#take-pose", "#map-pin")
        page.press("#turn-pin", "Enter")
        save(page, "here", "\nhere")
        press(page, "#place-list :text-is('spare')", "#place-list :text-is('Remove spare?')")
        press(page, "#place-list button:has-text('spare')", "#undo")
        audit(page)
        assert {name: tuple(pose) for name, pose in load_places(path).places.items()} == {
            MARKUP: pytest.approx((x + 0.9, y, 0), abs=0.05),
            "here": pytest.approx((x, y, math.pi / 4), abs=0.01),
        }
        press(page, "#close-editor", "#places-card")

        arm(page)
        press(page, "#journey-action[data-opens=true]", "#menu")
        page.click("#menu .tile:first-child")
        reads(page, "#menu .announcement", MARKUP)
        page.wait_for_selector("#map-route[d^=M]", state="attached")
        reads(page, "#journey", f"Arrived at {MARKUP}")
        assert page.locator("#made").count() == 0

        open_with_switch(page, "#menu .tile[data-here=true]", pause=2)
        press(page, "#menu-cancel", "#journey:has-text('Cancelled')")


def test_twelve_tiles_fit_every_screen_and_go_when_the_chooser_falls_silent(browser, bench):
    prompts = ["left", "rest", "rotateLeft"] * 4
    names = [f"room number {number}" for number in range(12)]
    menu = ChooserMenu(state=ChooserMenu.CHOOSING, places=names, prompts=prompts, progress=[0.5])
    menus = bench.probe.create_publisher(ChooserMenu, "chooser/menu", qos.LATCHED)
    timer = bench.probe.steady_timer(0.2, lambda: menus.publish(menu))
    with opened(browser, Rig(bench, mode="follow").serve()) as page:
        reads(page, "#menu .tile:last-child", "RotateLeft")
        assert page.locator("#menu .word").all_inner_texts()[:2] == ["Left", "Relax"]
        assert page.get_attribute("#menu .tile:first-child use", "href") == "#i-left"
        assert page.get_attribute("#menu .tile:first-child .bar", "aria-valuenow") == "50"
        audit(page)
        page.set_viewport_size({"width": 1100, "height": 700})
        page.wait_for_function("() => document.documentElement.scrollHeight === innerHeight")
        timer.cancel()
        reads(page, "#places-card", "The chooser is silent")
        assert not page.is_visible("#menu")


def test_names_on_a_tablets_map_never_overlap_and_those_left_out_are_counted(browser, bench):
    names = [f"a long name for place {number}" for number in range(12)]
    x = [0.3 * number for number in range(12)]
    menu = ChooserMenu(places=names, x=x, y=[0.0] * 12, yaw=[0.0] * 12)
    menus = bench.probe.create_publisher(ChooserMenu, "chooser/menu", qos.LATCHED)
    bench.probe.steady_timer(0.2, lambda: menus.publish(menu))
    with opened(browser, Rig(bench, mode="follow").serve()) as page:
        page.set_viewport_size({"width": 768, "height": 954})
        page.wait_for_selector("#drive.following #labels-note")
        page.wait_for_function("() => document.getElementById('map').clientHeight > 250")
        boxes, note = page.evaluate(LABELS)
        assert len(boxes) >= 2 and note == f"{12 - len(boxes)} names have no room"
        for one, other in combinations(boxes, 2):
            apart = one["right"] <= other["left"] or other["right"] <= one["left"]
            assert apart or one["bottom"] <= other["top"] or other["bottom"] <= one["top"]
        reads(page, "#map-card", "a long name for p…")


def test_the_space_bar_stops_a_chair_that_may_move_even_while_a_name_is_typed(browser, bench):
    menus = bench.probe.create_publisher(ChooserMenu, "chooser/menu", qos.LATCHED)
    bench.probe.steady_timer(0.2, lambda: menus.publish(ChooserMenu()))
    with opened(browser, Rig(bench, mode="turn").serve()) as page:
        arm(page)
        press(page, "#edit-places", "#editor")
        page.press("#place-name", "Space")
        reads(page, "#state", "Stopped")
