"""`eeg-mi report` on a stored ride, on what others would have recorded of it, and on rubbish."""

import csv
import os
from pathlib import Path

import numpy as np
import pytest

from eeg_mi_ros.choosing.view import MenuState
from eeg_mi_ros.driving.status import State
from eeg_mi_ros.rides.causes import cause_of_words
from eeg_mi_ros.rides.reading import ride_names
from eeg_mi_ros.rides.recording import RideBag, Topic
from eeg_mi_ros.rides.ride import MenuRow, Ride, StateRow
from eeg_mi_ros.rides.summary import summarise
from support.cli import eeg_mi
from support.page import chromium, opened
from support.rides import STORED, rewrite

BOTH = ["rider_stop", "emergency_stop"]


def only(*names):
    return lambda topic, _, message: message if topic.endswith(names) else None


def causes(result):
    return [stop["cause"] for stop in result["stops"]]


def test_names_stay_text_on_the_page_and_in_the_tables_of_a_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bare = rewrite(STORED, tmp_path / "=bare", only("/cmd_vel", "/odom", "_stop"))
    words = "--out", "study.html", "--csv", "rides.csv", "--events", "events.csv", "--json"
    whole, other = eeg_mi("report", STORED, bare, *words).json["rides"]
    assert causes(whole) == causes(other) == BOTH and "has no EEG" in other["notices"][0]
    (choice,) = whole["choices"]
    assert (choice["place"], choice["outcome"]) == ("=2+2", "stopped")
    assert choice["seconds"] == pytest.approx(9, abs=0.2)
    with open("rides.csv") as rides, open("events.csv") as events:
        rows = [(it["bag"], it["stops_rider_stop"], it["places"]) for it in csv.DictReader(rides)]
        assert rows == [(STORED.name, "1", "'=2+2"), ("'=bare", "1", "")]
        assert next(csv.DictReader(events))["reason"] == "The rider stopped."
    assert "=bare" in (tmp_path / "study.html").read_text()
    assert eeg_mi("report", STORED).status == 0
    page = (tmp_path / "eeg-mi-report.html").read_text()
    assert "&lt;b&gt;hall" in page and "<b>hall" not in page and "<script" not in page
    assert page.count('<figure id="stop-') == 2 and "data:image/png" in page


def test_in_a_browser_the_page_stands_alone_fits_a_phone_and_leads_to_each_stop(tmp_path):
    assert eeg_mi("replay", STORED, "--report", tmp_path / "page.html").status == 0
    with chromium() as browser, opened(browser, (tmp_path / "page.html").as_uri()) as page:
        page.set_viewport_size({"width": 360, "height": 640})
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        assert page.locator(".map .name").all_text_contents()[:2] == ["=2+2", "<b>hall</b>"]
        page.locator(".marks a").nth(1).click()
        assert "emergency stop" in page.inner_text(":target h3")


def test_the_topics_of_the_first_release_give_the_same_stops_and_about_the_same_way(tmp_path):
    first = only("eeg/raw", "eeg/quality", "motor_intent", "teleop/state", "/cmd_vel")
    result = eeg_mi("report", rewrite(STORED, tmp_path / "bag", first), "--json").json
    assert (causes(result), result["metres_from"]) == (BOTH, "commands")
    assert result["metres"] == pytest.approx(
        eeg_mi("report", STORED, "--json").json["metres"], 0.15
    )


def test_two_chairs_must_be_told_apart_and_a_remapped_topic_is_found(tmp_path):
    def split(topic, seconds, message):
        if "journal" not in topic:
            topic = "/base/drive" if topic.endswith("/cmd_vel") else topic
            return topic.replace("chair", "other") if seconds < 3 else topic, message
        return None

    bag = rewrite(STORED, tmp_path / "bag", split)
    assert "/chair, /other" in eeg_mi("report", bag, "--json").refusal
    assert causes(eeg_mi("report", bag, "--json", "--namespace", "chair").json) == BOTH


def test_a_cut_bag_is_read_as_far_as_it_is_whole(tmp_path):
    (file,) = rewrite(STORED, tmp_path / "bag", storage="mcap").glob("*.mcap")
    os.truncate(file, file.stat().st_size * 3 // 4)
    result = eeg_mi("report", tmp_path / "bag", "--json").json
    assert causes(result) == BOTH[:1] and "cut off" in result["notices"][0]


@pytest.mark.parametrize("header", ["time,C3", "bag,subject"])
def test_what_is_no_ride_gets_one_line_and_no_recording_is_overwritten(header, tmp_path):
    (tmp_path / "run.csv").write_text(f"{header}\n0,1\n")
    foreign = rewrite(STORED, tmp_path / "bag", only("/tf"))
    assert "is not a ride" in eeg_mi("report", foreign, "--json").refusal
    assert "is not a ROS 2 bag" in eeg_mi("report", tmp_path / "run.csv", "--json").refusal
    assert "does not exist" in eeg_mi("replay", tmp_path / "lost").refusal
    assert "not a table of rides" in eeg_mi("report", STORED, "--csv", tmp_path / "run.csv").refusal


@pytest.mark.parametrize(
    ("state", "words", "cause"),
    [
        (State.HOLDING, "invalid intent: no contact", "invalid_eeg"),
        (State.HOLDING, "intents have stopped", "no_intents"),
        (State.HOLDING, "scans have stopped", "lidar_fault"),
        (State.ARMED, "an obstacle is in the way", "hindered"),
        (State.ARMED, "the way was blocked: give a new command", "obstacle"),
        (State.ARMED, "no forward motion without a fresh scan", "lidar_fault"),
        (State.ARMED, "slowing for an obstacle", ""),
        (State.DISARMED, "disarmed on request", "disarmed"),
    ],
)
def test_the_words_of_earlier_releases_name_their_cause(state, words, cause):
    assert cause_of_words(state, words) == cause


@pytest.mark.parametrize(
    ("speeds", "states", "stops"),
    [
        pytest.param("1100", [(0, "")], [], id="the rider ends a turn"),
        pytest.param("1100", [(2, "arrived")], [], id="an arrival"),
        pytest.param("1100", [(3, "disarmed")], [], id="disarmed at rest"),
        pytest.param("1100", [(1, "obstacle"), (2, "disarmed")], [(2, "disarmed")], id="nearest"),
        pytest.param("1100", [(3.5, "planner_silent")], [(2, "planner_silent")], id="found late"),
        pytest.param("10.0.0", [(1, "hindered")], [(1, "obstacle")], id="creeping"),
        pytest.param("1100", [(3.5, "hindered")], [], id="refused at rest"),
        pytest.param("1---0", [(4, "never_armed")], [(0.9, "no_commands")], id="a restart"),
        pytest.param("1010", [(1, "obstacle")], [(1, "obstacle"), (3, "obstacle")], id="twice"),
        pytest.param("11", [], [(1.9, "no_commands")], id="a killed bridge"),
    ],
)
def test_a_stop_is_motion_that_was_cut_short(speeds, states, stops):
    """Each character of `speeds` lasts a second, and a dash has no commands."""
    each_tenth = np.repeat([{"1": 0.4, ".": 0.02, "0": 0.0, "-": np.nan}[it] for it in speeds], 10)
    ride = Ride("", 0, 6.0, states=[StateRow(time, State.ARMED, it, "") for time, it in states])
    ride.commands = np.c_[np.arange(len(each_tenth)) / 10, each_tenth, 0 * each_tenth]
    ride.commands, ride.odometry = ride.commands[each_tenth >= 0], np.c_[0:6, 0:6, 0:6]
    assert [(stop.time, stop.cause) for stop in summarise(ride).stops] == stops


def test_a_studys_rides_get_names_that_tell_them_apart():
    paths = [Path("study/s01/ride"), Path("study/s02/ride/metadata.yaml")]
    assert (ride_names(paths), ride_names(paths[1:])) == (["s01/ride", "s02/ride"], ["ride"])


def test_an_arrival_is_no_stop_in_an_earlier_release_either():
    ride = Ride("", 0, 9.0, states=[StateRow(5, State.ARMED, "planner_silent", "")])
    ride.commands = np.array([[1.9, 0.1, 0], [2, 0, 0]])
    ride.menus = [MenuRow(2.1, MenuState.ARRIVED, "desk", "")]
    assert not summarise(ride).stops


def test_what_a_bag_cannot_give_is_no_zero_and_commands_stand_in_for_lost_odometry(tmp_path):
    def lose_odometry(topic, seconds, message):
        return None if topic.endswith("odom") and seconds > 8 else message

    bags = [rewrite(STORED, tmp_path / "eeg", only("eeg/raw"))]
    bags += [rewrite(STORED, tmp_path / "lost", lose_odometry), STORED]
    eeg, lost, whole = eeg_mi("report", *bags, "--json", "--csv", tmp_path / "t.csv").json["rides"]
    with open(tmp_path / "t.csv") as table:
        assert [row["stops"] for row in csv.DictReader(table)] == ["", "2", "2"]
    assert eeg_mi("report", STORED, "--csv", tmp_path / "t.csv").status == 0
    assert eeg["metres"] is None and lost["metres"] == pytest.approx(whole["metres"], 0.15)
    assert "nothing on odom from 7.9" in lost["notices"][0] and not whole["notices"]


def test_a_bags_times_go_on_when_the_clock_goes_back(tmp_path):
    bag = RideBag(tmp_path / "bag", "sqlite3", 0)
    for seconds in (5, 6, 1, 2):
        twist = Topic("/cmd_vel", "geometry_msgs/msg/Twist")
        bag.add(twist, b"\0\1\0\0" + bytes(48), seconds * 10**9)
    bag.close(["/cmd_vel"], 0, 2 * 10**9)
    assert eeg_mi("report", tmp_path / "bag", "--json").json["seconds"] == 2


def test_each_opening_of_the_menu_has_an_outcome():
    story = "CHOOSING CLOSED CHOOSING ANNOUNCED CLOSED CHOOSING TRAVELLING ARRIVED CHOOSING"
    ride = Ride("", 0, 20.0)
    for time, name in enumerate(story.split()):
        place = "" if name in ("CHOOSING", "CLOSED") else "desk"
        ride.menus += [MenuRow(time + part, MenuState[name], place, "") for part in (0, 0.5)]
    assert [(it.time, it.place, it.seconds, it.outcome) for it in summarise(ride).choices] == [
        (1, None, 1, "undecided"),
        (3, "desk", 1, "cancelled"),
        (6, "desk", 1, "arrived"),
        (20, None, 12, "undecided"),
    ]
