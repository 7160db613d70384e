"""From a stand-in for Cortex to the real bridge and place chooser, over DDS."""

import pytest

from support.cortex_server import DEV_SAMPLE, CortexServer
from support.ros import Bench, wait_until

# isort: split
from geometry_msgs.msg import PoseStamped, Twist
from std_msgs.msg import Bool
from std_srvs.srv import SetBool

from eeg_mi_ros.headsets.source import SourceError
from eeg_mi_ros.msg import ChooserMenu, EegQuality, MotorIntent, TeleopState
from eeg_mi_ros.nodes.eeg.cortex_intents import CortexIntents
from eeg_mi_ros.nodes.places.place_chooser import PlaceChooser
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.teleop.teleop_bridge import TeleopBridge

pytestmark = pytest.mark.usefixtures("no_stalls")

RELAXED, CLENCHED = (["neutral", "neutral", 0, *jaw] for jaw in (["neutral", 0], ["clench", 0.8]))


@pytest.fixture
def cortex(tmp_path):
    with CortexServer(tmp_path) as server:
        server.licensed, server.quota = False, 0
        yield server


@pytest.fixture
def bench(cortex):
    with Bench() as bench:
        yield bench


def until(inbox, condition, what):
    """Wait until the newest message meets `condition`, and return it."""
    return wait_until(lambda: inbox and condition(newest := inbox[-1]) and newest, what)


def test_mental_commands_drive_the_bridge_and_every_fault_stops_it(cortex, bench):
    cortex.profiles["rider"] = ["left", "push", "lift"]
    intents, stops = bench.listen(MotorIntent, "motor_intent"), bench.listen(Bool, "rider_stop")
    quality, speeds = bench.listen(EegQuality, "eeg/quality"), bench.listen(Twist, "cmd_vel")
    states = bench.listen(TeleopState, "teleop/state", qos.LATCHED)
    bench.add(TeleopBridge, require_scan=False, intent_timeout=2.0)
    bench.add(CortexIntents, source=cortex.spec)

    def turn_left():
        cortex.samples["com"] = ["neutral", 0]
        until(intents, lambda m: m.valid and m.probabilities[0] > 0.5, "rest")
        wait_until(lambda: bench.call(SetBool, "teleop/arm", data=True).success, "arming")
        cortex.samples["com"] = ["left", 0.38]
        until(speeds, lambda twist: twist.angular.z > 0, "a left turn")

    def stopped_by(words):
        until(states, lambda state: words in state.reason, words)
        until(speeds, lambda twist: twist == Twist(), "a halt")

    turn_left()
    assert intents[-1].labels == ["wait", "left", "push", "lift"]
    cortex.samples["fac"] = CLENCHED
    stopped_by("rider")
    cortex.samples["fac"] = RELAXED

    turn_left()
    cortex.samples["dev"] = [3, 1.0, [1] * 14 + [10], 73]
    stopped_by("poor contact at AF3")
    assert list(until(quality, lambda m: m.contact[5] < 1, "quality").contact) == [0.25] * 14
    cortex.samples["dev"] = DEV_SAMPLE

    turn_left()
    cortex.samples["com"] = None
    stopped_by("no mental commands")

    cortex.drop()
    wait_until(
        lambda: any(not m.valid and "closed the connection" in m.reason for m in intents),
        "the loss",
    )
    cortex.samples["com"] = ["push", 0.9]
    until(intents, lambda m: not m.valid and "relax" in m.reason, "a command from the start")
    cortex.samples["com"] = ["neutral", 0]
    until(intents, lambda m: m.valid, "rest")
    cortex.samples["com"] = ["push", 0.9]
    until(intents, lambda m: m.valid and m.intent == MotorIntent.FORWARD, "push, reconnected")
    cortex.samples["com"] = ["lift", 0.9]
    stopped_by("lift has no motion")

    assert [stop.data for stop in stops] == [True]
    assert {intent.header.frame_id for intent in intents} == {"cortex"}


def test_a_rider_opens_the_menu_by_a_clench_and_chooses_a_place_with_no_model(
    cortex, bench, tmp_path
):
    (tmp_path / "places.yaml").write_text("frame: map\nplaces: {bed: [1, 0, 0], desk: [4, 2, 0]}")
    cortex.profiles["rider"] = ["push", "lift"]  # Choosing needs no motion for lift.

    def follow_the_desk(menu):
        prompt = menu.prompts[1] if menu.prompts else "wait"
        cortex.samples["com"] = ["neutral", 0] if prompt == "wait" else [prompt, 0.9]

    bench.probe.create_subscription(ChooserMenu, "chooser/menu", follow_the_desk, qos.LATCHED)
    menus = bench.listen(ChooserMenu, "chooser/menu", qos.LATCHED)
    goals, intents = (
        bench.listen(PoseStamped, "goal_pose"),
        bench.listen(MotorIntent, "motor_intent"),
    )
    bench.add(TeleopBridge, mode="follow", require_scan=False, intent_timeout=2.0)
    bench.add(
        PlaceChooser, places=str(tmp_path / "places.yaml"), risk=0.5, cancel_seconds=0, seed=1
    )
    bench.add(CortexIntents, source=cortex.spec, steering=False)
    until(intents, lambda intent: intent.valid, "Cortex")
    wait_until(lambda: bench.call(SetBool, "teleop/arm", data=True).success, "arming")
    cortex.samples["fac"] = CLENCHED
    until(menus, lambda menu: menu.state == ChooserMenu.CHOOSING, "the menu")
    cortex.samples["fac"] = RELAXED
    place = until(goals, bool, "a goal").pose.position
    assert (place.x, place.y) == (4, 2)
    assert {prompt for menu in menus for prompt in menu.prompts} <= {"wait", "push", "lift"}
    assert not any("no motion" in intent.reason for intent in intents)


def test_a_fault_that_cannot_pass_ends_the_node(cortex, bench):
    cortex.profiles = {}
    bench.add(CortexIntents, source=cortex.spec)
    with pytest.raises(SourceError, match="EmotivBCI"):
        wait_until(lambda: not bench.graph.running(), "the end")
