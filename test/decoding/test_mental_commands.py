import math

import pytest

from eeg_mi_ros.decoding.cortex import CortexSettings
from eeg_mi_ros.decoding.decoder import INVALID
from eeg_mi_ros.decoding.mental_commands import MentalCommands
from support.headset import STANDARD


class Rider:
    """Sends what Cortex sends, at its rates."""

    def __init__(self, actions=("left", "push"), sensors=STANDARD, *, rest=0.5, **options):
        self.commands = MentalCommands(
            actions, min_power=0.2, clench_power=0.3, min_contact=0.5, **options
        )
        self.contact = dict.fromkeys(sensors, 1.0)
        self.now, self.stops = 100.0, 0
        self.do("neutral", 0, rest)

    def do(self, action, power=0.0, seconds=1.5, *, jaw=0.0, delay=0.0):
        decisions = []
        for _ in range(round(8 * seconds)):
            if self.contact:
                self.commands.on_contact(self.contact, self.now)
            for _ in range(4):
                self.now += 1 / 32
                if jaw is not None:
                    self.stops += self.commands.on_jaw(jaw, self.now)
            decisions.append(self.commands.decide(action, power, 1e9 + self.now - delay, self.now))
        return decisions


def labels(decisions):
    return [decision.label for decision in decisions]


def test_a_command_needs_power_and_time_and_ends_at_once():
    rider = Rider()
    assert set(labels(rider.do("neutral") + rider.do("push", 0.15, 10))) == {"wait"}
    assert set(labels(rider.do("left", 1, 0.25) + rider.do("neutral"))) == {"wait"}
    assert set(labels(rider.do("left", 0.38))[5:]) == {"left"}
    assert set(labels(rider.do("neutral"))) == {"wait"}


def test_probabilities_rank_the_named_action_first_and_rule_out_none():
    rider = Rider(("left", "right", "push", "pull"))
    rest, weak, strong = (rider.do(*c)[-1] for c in [("neutral", 0), ("pull", 0), ("pull", 1)])
    assert rider.commands.labels == ["wait", "left", "right", "push", "pull"]
    for decision, named in ((rest, 0), (weak, 4), (strong, 4)):
        assert sum(decision.probabilities) == pytest.approx(1)
        assert decision.probabilities[named] > 2 * sorted(decision.probabilities)[-2] > 0.09
    assert strong.probabilities[4] > weak.probabilities[4]


def test_an_action_that_was_not_announced_becomes_a_class():
    rider = Rider(())
    assert rider.do("lift", 0.8)[-1].label == "lift"
    assert rider.commands.labels == ["wait", "left", "right", "lift"]


def test_each_clench_stops_once_and_the_command_that_outlasts_it_starts_nothing():
    rider = Rider()
    assert rider.do("push", 0.8, jaw=0.2)[-1].label == "push"
    assert not rider.commands.on_jaw(1.0, rider.now)  # One reading is no clench.
    assert rider.stops == 0
    after = [*rider.do("push", 0.8, jaw=0.6), *rider.do("neutral", 0, 0.25)]
    after += rider.do("push", 0.8, jaw=0.6) + rider.do("push", 0.8, 5)
    # In mode cruise a valid wait would mean "straight on".
    assert (rider.stops, set(labels(after))) == (1, {INVALID})
    rider.do("neutral", 0, 0.5)
    assert rider.do("push", 0.8)[-1].label == "push"
    rider.do("neutral", jaw=0.6)
    assert rider.stops == 2


def test_by_default_a_clench_as_faint_as_emotivs_example_stops():
    power = CortexSettings().clench_power
    commands = MentalCommands(("push",), min_power=0.2, clench_power=power, min_contact=0.5)
    assert any(commands.on_jaw(0.0576, 101 + n / 32) for n in range(8))


def test_a_clench_counts_although_some_of_its_readings_are_missed():
    commands = Rider().commands
    assert sum(commands.on_jaw(0.8 * (n % 2), 101 + n / 32) for n in range(32)) == 1


@pytest.mark.parametrize("cause", ["start", "silence", "contact", "clench"])
@pytest.mark.parametrize("steering", [True, False])
def test_a_stuck_command_never_looks_new_to_the_bridge(cause, steering):
    rider = Rider(rest=0 if cause == "start" else 0.5, steering=steering)
    if cause == "silence":
        rider.commands.refuse(rider.now, "no mental commands")
    elif cause != "start":
        rider.contact = dict.fromkeys(STANDARD, 0.0 if cause == "contact" else 1.0)
        rider.do("push", 0.9, 0.25, jaw=float(cause == "clench"))
        rider.contact = dict.fromkeys(STANDARD, 1.0)
    stuck = rider.do("push", 0.9, 2) + rider.do("neutral", 0, 0.375) + rider.do("push", 0.9)
    if steering:
        assert set(labels(stuck)) == {INVALID}
        assert "relax" in stuck[-1].reason
    else:  # A rider who has opened the menu follows its first prompt at once.
        assert all(decision.valid for decision in stuck[8:])
    rider.do("left", 0.1, 0.5)
    assert rider.do("push", 0.9)[-1].label == "push"


@pytest.mark.parametrize(("sensors", "spare"), [(STANDARD, 2), (STANDARD[:5], 0)])
@pytest.mark.parametrize("grade", [0.25, math.nan])
def test_poor_contact_is_invalid_but_a_clench_still_stops(sensors, spare, grade):
    rider = Rider(sensors=sensors)
    rider.contact |= dict.fromkeys(sensors[:spare], grade)
    assert rider.do("left", 0.8)[-1].label == "left"
    rider.contact[sensors[spare]] = grade
    decisions = rider.do("left", 0.8, jaw=1.0)
    assert not any(decision.valid for decision in decisions)
    assert decisions[0].reason.startswith("poor contact at AF3")
    assert rider.stops == 1


def test_commands_are_invalid_without_news_of_the_jaw_or_the_contact():
    rider = Rider()
    rider.do("left", 0.8)
    assert "could not stop" in rider.do("left", 0.8, 0.75, jaw=None)[-1].reason
    rider.contact = {}
    assert "contact" in rider.do("left", 0.8, 2.25)[-1].reason


def test_a_backlog_is_not_taken_for_the_present():
    rider = Rider()
    rider.do("neutral")
    assert not any(decision.valid for decision in rider.do("left", 0.8, delay=2.0))
    rider.do("neutral", delay=0.1)
    assert labels(rider.do("left", 0.8, delay=0.1))[::11] == ["wait", "left"]
