"""`eeg-mi replay` on a stored ride: a choice, a clench, a goal and an emergency stop."""

import json

import pytest

from eeg_mi_ros.decoding.model_file import save_model
from eeg_mi_ros.rides.journal import read_entries
from support.cli import eeg_mi
from support.rides import STORED, rewrite
from support.subjects import synthetic_model

OTHER_MODEL = STORED.parents[1] / "v1/csp.model"


def replay(*words, bag=STORED):
    outcome = eeg_mi("replay", bag, "--json", "--check", *words)
    result = json.loads(outcome.out)
    assert outcome.status == (not result["same"]) == (result["first_difference"] is not None)
    return result


def with_parameters(tmp_path, node, values, *words):
    (tmp_path / "p.yaml").write_text(f"{node}: {{ros__parameters: {{{values}}}}}")
    return replay("--params", tmp_path / "p.yaml", *words)


def events(result):
    stops = [(stop["cause"], pytest.approx(stop["time"], abs=0.2)) for stop in result["stops"]]
    return stops, [(choice["place"], choice["outcome"]) for choice in result["choices"]]


@pytest.fixture(scope="module")
def recorded():
    return eeg_mi("report", STORED, "--json").json


def test_unchanged_it_comes_out_the_same_and_its_bag_can_be_checked_again(recorded, tmp_path):
    """If a change of behaviour is meant, record a new ride for this, and keep the old one."""
    again = replay("--out", tmp_path / "again")
    assert again["same"] and again["replayed"] == ["decoder", "chooser", "bridge"]
    assert [stop["cause"] for stop in recorded["stops"]] == ["rider_stop", "emergency_stop"]
    assert [(it["cause"], it["time"]) for it in again["stops"]] == events(recorded)[0]
    assert events(again)[1] == events(recorded)[1] == [("=2+2", "stopped")]
    assert again["metres"] == recorded["metres"] > 1
    assert replay(bag=tmp_path / "again")["stops"] == again["stops"]


def test_a_lower_speed_parts_when_the_chair_reaches_it(recorded, tmp_path):
    slow = with_parameters(
        tmp_path, "teleop_bridge", "max_linear_speed: 0.1", "--out", tmp_path / "b"
    )
    assert (
        slow["difference"]["what"] == "velocity" and "0.100 m/s" in slow["difference"]["replayed"]
    )
    assert 4 < slow["first_difference"] - recorded["choices"][0]["time"] < 6
    assert slow["metres_from"] == "commands" and slow["metres"] < 0.6
    written = eeg_mi("report", tmp_path / "b", "--json").json
    assert (written["metres"], written["stops"]) == (slow["metres"], slow["stops"])
    assert any("not a ride that would have happened" in line for line in written["notices"])


def test_without_the_clench_stop_the_rider_does_not_stop_the_chair_first(recorded, tmp_path):
    deaf = with_parameters(tmp_path, "feature_extractor", "clench_stop: false")
    assert deaf["difference"]["what"] == "clench"
    assert deaf["first_difference"] == pytest.approx(recorded["stops"][0]["time"], abs=0.3)
    assert deaf["stops"][0]["cause"] != "rider_stop"


@pytest.mark.parametrize(
    ("values", "choice"),
    [("risk: 0.0001", (None, "undecided")), ("cancel_seconds: 1", ("=2+2", "unknown"))],
)
def test_a_choice_is_not_followed_beyond_what_the_rider_saw_and_rode(values, choice, tmp_path):
    other = with_parameters(tmp_path, "place_chooser", values)
    assert (other["difference"]["what"], events(other)[1]) == ("choice", [choice])


def test_the_prompts_are_an_input_whatever_the_seed_would_draw(monkeypatch):
    monkeypatch.setattr(
        "eeg_mi_ros.choosing.stakes.Stakes.draw", lambda self, _: 0 * self._in_play.astype(int)
    )
    assert replay()["same"]


def test_another_model_parts_at_an_intent_and_the_page_shows_both(tmp_path):
    other = replay("--model", OTHER_MODEL, "--report", tmp_path / "page.html")
    assert other["difference"]["what"] == "intent"
    page = (tmp_path / "page.html").read_text()
    assert "In the replay" in page and "not a ride that would have happened" in page


@pytest.mark.parametrize(
    ("topic", "edit", "what"),
    [
        ("cmd_vel", lambda it: setattr(it.linear, "x", 1.2 * it.linear.x), "velocity"),
        ("cmd_vel", lambda it: setattr(it.linear, "x", 0.0), "velocity"),
        ("teleop/status", lambda it: setattr(it, "cause", 2 * bool(it.cause)), "stop"),
        ("chooser/menu", lambda it: setattr(it, "chosen", it.chosen and "other"), "choice"),
        ("eeg/raw", lambda it: setattr(it, "data", 0 * it.data), "intent"),
    ],
)
def test_a_topic_that_disagrees_with_the_journal_is_a_difference(topic, edit, what, tmp_path):
    def change(name, _, message):
        if name == f"/chair/{topic}":
            edit(message)
        return message

    assert replay(bag=rewrite(STORED, tmp_path / "bag", change))["difference"]["what"] == what


def test_a_command_that_the_bridge_did_not_send_is_a_difference(tmp_path):
    def push(topic, seconds, message):
        if topic.endswith("/cmd_vel") and seconds > 8:
            message.linear.x += 0.05
        return message

    pushed = replay(bag=rewrite(STORED, tmp_path / "bag", push))
    assert pushed["first_difference"] == pytest.approx(8, abs=0.3)


def test_a_recorder_that_starts_late_gives_only_its_own_stops(recorded, tmp_path):
    """The journals are latched, so it gets their earlier messages in a bunch."""
    start = recorded["stops"][0]["time"] + 1

    def late(topic, seconds, message):
        return message if seconds > start or "journal" in topic else None

    again = replay(bag=rewrite(STORED, tmp_path / "bag", late, not_before=start))
    assert again["same"]
    assert events(again)[0] == [("emergency_stop", recorded["stops"][1]["time"] - start)]


def test_a_bag_with_no_journal_replays_its_decoder_given_the_model(tmp_path):
    bag = rewrite(STORED, tmp_path / "bag", lambda t, _, m: None if "journal" in t else m, "mcap")
    assert "Give --model" in eeg_mi("replay", bag).refusal
    save_model(synthetic_model(), tmp_path / "me.model")
    alone = replay("--model", tmp_path / "me.model", bag=bag)
    assert (alone["same"], alone["replayed"], alone["stops"]) == (True, ["decoder"], [])
    assert alone["metres"] is None
    assert any("chooser or bridge" in notice for notice in alone["notices"])
    assert not replay("--model", OTHER_MODEL, bag=bag)["same"]


@pytest.mark.parametrize(("number", "notice"), [(0, "lacks the start"), (30, "only up to")])
def test_a_journal_is_replayed_only_as_far_as_it_is_whole(number, notice, tmp_path):
    def lose(topic, _, message):
        lost = "journal" in topic and (message.node, message.number) == ("teleop_bridge", number)
        return None if lost else message

    outcome = eeg_mi("replay", rewrite(STORED, tmp_path / "bag", lose), "--json", "--check")
    assert outcome.status == 2 and "cannot be checked whole" in outcome.err
    partial = eeg_mi("replay", tmp_path / "bag", "--json").json
    assert partial["same"] and any(notice in line for line in partial["notices"])
    assert ("bridge" in partial["replayed"]) == bool(number)


def test_a_damaged_message_ends_its_journal_and_not_the_replay(tmp_path):
    def damage(topic, _, message):
        if "journal" in topic and (message.node, message.number) == ("teleop_bridge", 30):
            message.entries = 0 * message.entries
        return message

    partial = eeg_mi("replay", rewrite(STORED, tmp_path / "bag", damage), "--json").json
    assert partial["same"] and partial["unchecked_from"] and not partial["stops"]


def test_a_journal_can_call_nothing_but_what_is_listed(tmp_path):
    def rename(topic, _, message):
        if "journal" in topic:
            packed = message.entries.tobytes().replace(b"on_odometry", b"__setattr__")
            assert list(read_entries(packed))
            message.entries = message.entries.copy()
            message.entries[:] = list(packed)
        return message

    assert "__setattr__" in eeg_mi("replay", rewrite(STORED, tmp_path / "bag", rename)).refusal


@pytest.mark.parametrize(
    ("values", "cause"),
    [("max_linear_speed: 99", "must be a number from"), ("max_linear_sped: 0.1", "Did you mean")],
)
def test_a_bad_parameter_gets_one_line(values, cause, tmp_path):
    (tmp_path / "p.yaml").write_text(f"teleop_bridge: {{ros__parameters: {{{values}}}}}")
    assert cause in eeg_mi("replay", STORED, "--params", tmp_path / "p.yaml").refusal
