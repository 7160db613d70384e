from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import yaml

from eeg_mi_ros.choosing.places import load_places, save_place
from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.driving.settings import Settings

CONFIG = Path(__file__).parents[2] / "config"
TWO = (
    "# Ours.\nplaces:\n    bed: [1, 2, 0]  # By the window.\n    no: [3, 4e0, -1.5]\nframe: floor\n"
)


@pytest.fixture
def path(tmp_path):
    (tmp_path / "places.yaml").write_text(TWO)
    return tmp_path / "places.yaml"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "no places file"),
        (b"", "not a places file"),
        (b"frame: map", "no key places"),
        (b"\xff\xfe\x00", "not UTF-8"),
        (b"#" * 70_000, "too large"),
        (b"- " * 2000, "not valid YAML"),
        (b"places: [1, 2", "not valid YAML at line"),
        (b"- bed", "not a places file"),
        (b"places: [bed]", "not a places file"),
        (b"places: {[a]: [1, 2, 3]}", "not a places file"),
        (b"place: {}", "the key 'place'"),
        (b"frame: [map]\nplaces: {}", "frame must be"),
        (b"places:\n  bed: [1, 2, 3]\n  Bed: [1, 2, 3]", "line 3: the name 'Bed' is given twice"),
        (b"places: {bed: [1, 2]}", "bed must be"),
        (b"places: {bed: [1, .nan, 3]}", "bed must be"),
        (b"places: {bed: [1, nan, 3]}", "bed must be"),
        (b"places: {bed: [1, true, 3]}", "bed must be"),
        (b"places: &a {bed: [*a, 2, 3]}", "bed must be"),
        (b'places: {"a\\nb": [1, 2, 3]}', "one line"),
        (b"places: {%s}" % b", ".join(b"p%d: [0, 0, 0]" % n for n in range(13)), "at most 12"),
        (b"actions: [bell]", "not a places file"),
        (b"actions:\n  bell: call_bell", "line 2: action bell must have one of"),
        (b"actions: {bell: {topic: a, service: b}}", "must have one of"),
        (b"actions: {bell: {topic: a, topic: b}}", "twice"),
        (b"actions: {bell: {topik: a}}", "the key 'topik'"),
        (b"actions: {bell: {topic: [a]}}", "plain text"),
        (b"actions: {bell: {topic: }}", "one line of 1 to"),
        (b"actions: {bell: {topic: call bell}}", "not the name of a topic"),
        (b"actions: {bell: {service: ~/reset}}", "not the name of a service"),
        (b"actions: {bell: {topic: a, help: loud}}", "true or false"),
        (b"actions: {bell: {topic: /odom}}", "other messages"),
        (b"actions: {Bed: {say: x}}\nplaces: {bed: [1, 2, 3]}", "a place and an action"),
        *(
            (b"actions: {go: {%s}}" % target, "no action may drive or arm")
            for target in (
                *(b"topic: cmd_vel", b"topic: /base/cmd_vel_unstamped", b"topic: goal_pose"),
                *(b"topic: teleop/heartbeat", b"service: /chair/teleop/reset"),
                *(b"service: chooser/open", b"topic: emergency_stop", b"service: enable_motors"),
                *(b"service: base/reset_estop", b"service: release_brake", b"topic: undock"),
            )
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_in_one_line(tmp_path, content, words):
    if content is not None:
        (tmp_path / "bad.yaml").write_bytes(content)
    with pytest.raises(EegMiError, match=words) as refusal:
        load_places(tmp_path / "bad.yaml")
    assert "bad.yaml" in str(refusal.value) and "\n" not in str(refusal.value)


@pytest.mark.parametrize(
    "text",
    [TWO, "places: {bed: [1, 2, 0], no: [3, 4, -1.5]}", "places:\n  bed:\n  - 1\n  - 2\n  - 0\n"],
)
@pytest.mark.parametrize("name", ["101", "a: b # c", "<b>küche</b>", "~"])
def test_saving_adds_moves_and_removes_one_place_and_keeps_the_others(path, text, name):
    path.write_text(f"# Ground floor.\n{text}")
    before = load_places(path)
    for pose in ([5, 6, 0.5], [7, 8, 0.25]):
        assert save_place(path, name, pose).places == {**before.places, name: Pose(*pose)}
        assert load_places(path).places == {**before.places, name: Pose(*pose)}
        assert yaml.safe_load(path.read_text())["places"][name] == pose
    save_place(path, name, None)
    assert load_places(path) == before
    assert ("By the window" in path.read_text()) == (text == TWO)
    assert path.read_text().startswith("# Ground floor.\n")


def test_a_save_never_makes_the_file_too_large_to_load(path):
    path.write_text(TWO.ljust(64 * 1024, "#"))
    with pytest.raises(EegMiError, match="would grow"):
        save_place(path, "desk", [0, 0, 0])
    assert list(load_places(path).places) == ["bed", "no"]


def test_savers_at_the_same_time_lose_nothing_and_a_refusal_changes_nothing(path):
    link = path.with_name("link.yaml")
    link.symlink_to(path)
    with ThreadPoolExecutor(5) as pool:
        list(pool.map(lambda n: save_place(link, f"p{n}", [n, 0, 0]), range(10)))
    assert link.is_symlink() and len(load_places(path).places) == 12
    before = path.read_text()
    for name, pose in (("more", [0, 0, 0]), ("bed", [0, float("inf"), 0]), (" ", [0, 0, 0])):
        with pytest.raises(EegMiError):
            save_place(path, name, pose)
    assert path.read_text() == before


def test_nav2_keeps_publishing_for_as_long_as_it_waits_for_a_free_way():
    nav2 = yaml.safe_load((CONFIG / "nav2_rider.yaml").read_text())
    waits = nav2["controller_server"]["ros__parameters"]["failure_tolerance"]
    assert nav2["collision_monitor"]["ros__parameters"]["stop_pub_timeout"] > waits
    assert waits == Settings().follow_patience


def test_the_shipped_file_takes_a_first_place_and_keeps_its_comments(path):
    path.write_text((CONFIG / "places.yaml").read_text())
    with pytest.raises(EegMiError, match="at least 2 places"):
        save_place(path, "bed", [1, 2, 3]).require_choice()
    assert "radians" in path.read_text()


ACTIONS = "actions:  # 1\n  yes: {say: 'Yes # not a comment'}  # 2\n  lamp:\n    service: on  # 3\n"


@pytest.mark.parametrize(
    "text",
    [
        ACTIONS + "# 4",
        "places:\n  bed: [1, 2, 0]  # 4\n" + ACTIONS,
        "places: {bed: [1, 2, 0]}  # 4\n" + ACTIONS,
        ACTIONS + "places:\n  bed:\n  - 1  # 4\n  - 2\n  - 0\n",
    ],
)
def test_saving_and_removing_places_loses_no_action_and_no_comment(path, text):
    path.write_text(text)
    before = load_places(path)
    for name, pose in (("Mum 🩷", [3, 4, 0]), ("bed", [5, 6, 0]), ("bed", None)):
        assert save_place(path, name, pose) == load_places(path)
    after = load_places(path)
    assert (after.actions, list(after.places)) == (before.actions, ["Mum 🩷"])
    assert after.tiles[0] == ("yes" if text.startswith("actions") else "Mum 🩷")
    assert [path.read_text().count(f"# {number}") for number in range(1, 5)] == [1] * 4
    with pytest.raises(EegMiError, match="name of an action"):
        save_place(path, "Lamp", [0, 0, 0])
