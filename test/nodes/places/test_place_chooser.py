"""The place chooser over real DDS, against the topics and services that Nav2 documents."""

import math
import time
import uuid

import numpy as np
import pytest

from support.ros import Bench, wait_until

# isort: split
from action_msgs.msg import GoalInfo, GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.parameter import Parameter
from std_msgs.msg import Bool, Empty, String
from std_srvs.srv import SetBool, Trigger

from eeg_mi_ros.choosing import scanning
from eeg_mi_ros.choosing.learnt_file import LearntFile
from eeg_mi_ros.choosing.places import Places, load_places, places_text
from eeg_mi_ros.choosing.view import MenuState
from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.decoding.model_file import model_id, save_model
from eeg_mi_ros.msg import (
    ChooserMenu,
    ChooserStatus,
    Cue,
    FeatureVector,
    MotorIntent,
    TeleopState,
    TeleopStatus,
)
from eeg_mi_ros.navigation.flat import FLAT_PLACES, FLAT_START
from eeg_mi_ros.nodes.places.place_chooser import PlaceChooser
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.stamps import to_seconds, to_stamp
from eeg_mi_ros.nodes.support.transforms import TransformBroadcaster, make_transform
from eeg_mi_ros.nodes.teleop.teleop_bridge import TeleopBridge
from eeg_mi_ros.safety import goals
from support.subjects import synthetic_model

PLACES = "frame: floor\nplaces:\n  bed: [1, 2, 0]\n  <b>desk</b>: [3, 4, 1.5]\n"
WANTED = "<b>desk</b>"
LABELS = ["wait", "push"]
STEP = 0.5


class Scene:
    """A chooser, and all that it talks to. The EEG's clock runs as fast as the node answers."""

    def __init__(self, bench, path, **parameters):
        self.bench = bench
        self.menus = bench.listen(ChooserMenu, "chooser/menu", qos.LATCHED)
        self.goals = bench.listen(PoseStamped, "goal_pose")
        self.cues = bench.listen(Cue, "eeg/cues")
        self.cancels, self.statuses, self.asked = [], [], []
        self.stamp = 1000.0
        bench.probe.create_service(CancelGoal, "navigate_to_pose/_action/cancel_goal", self._cancel)
        bench.add(PlaceChooser, places=str(path), **{"cancel_seconds": 0.0, "seed": 1} | parameters)
        self.intents = bench.publisher(MotorIntent, "motor_intent")
        self.status = bench.publisher(
            GoalStatusArray, "navigate_to_pose/_action/status", qos.LATCHED
        )
        self.bridge = bench.publisher(TeleopState, "teleop/state", qos.LATCHED)
        self.stop = bench.publisher(Bool, "rider_stop", qos.BEST_EFFORT)
        wait_until(lambda: self.menus, "the menu")

    def reaches(self, state, words=""):
        wait_until(
            lambda: self.menus[-1].state == state and words in self.menus[-1].reason,
            f"{state.name} with {words!r}",
        )

    def send(self, label, **fields):
        self.stamp += STEP
        sure = 0.8 + 0.1 * math.sin(self.stamp)
        probabilities = [sure if name == label else 1 - sure for name in LABELS]
        message = MotorIntent(
            labels=LABELS, probabilities=probabilities, **{"valid": True} | fields
        )
        message.header.stamp = to_stamp(self.stamp)
        self.intents.publish(message)

    def choose(self, *, opened=False, **fields):
        if not opened:
            assert self.bench.call(Trigger, "chooser/open").success
            self.reaches(MenuState.CHOOSING)
        if not self.menus[-1].prompts:
            self.send("wait", **fields)
            wait_until(lambda: self.menus[-1].prompts, "prompts")
        self.asked = []
        while (menu := self.menus[-1]).state == MenuState.CHOOSING:
            self.asked.append((self.stamp, menu.prompts[menu.places.index(WANTED)]))
            for _ in range(round(menu.seconds / STEP)):
                self.send(self.asked[-1][1], **fields)
            wait_until(
                lambda: self.menus[-1].round > menu.round or not self.menus[-1].prompts, "a round"
            )
        assert menu.chosen == WANTED

    def depart(self):
        count = len(self.goals)
        self.choose()
        wait_until(lambda: len(self.goals) > count, "a goal")
        self.accept()

    def accept(self):
        info = GoalInfo()
        info.goal_id.uuid = np.frombuffer(uuid.uuid4().bytes, np.uint8)
        self.statuses.append(GoalStatus(goal_info=info))
        self.report(GoalStatus.STATUS_EXECUTING)

    def report(self, status):
        self.statuses[-1].status = status
        self.status.publish(GoalStatusArray(status_list=self.statuses))

    def _cancel(self, request, response):
        self.cancels.append(request)
        return response


@pytest.fixture
def path(tmp_path):
    (tmp_path / "places.yaml").write_text(PLACES)
    return tmp_path / "places.yaml"


def test_the_constants_are_those_of_the_messages():
    assert all(getattr(ChooserMenu, state.name) == state for state in MenuState)
    assert all(
        getattr(GoalStatus, f"STATUS_{status.name}") == status for status in goals.GoalStatus
    )


def test_a_clench_opens_the_menu_and_the_choice_becomes_a_goal_and_cues(bench, path):
    scene = Scene(bench, path)
    scene.stop.publish(Bool(data=True))
    scene.reaches(MenuState.CHOOSING)
    # The intents of a model that may not steer are invalid, and still hold its probabilities.
    scene.choose(opened=True, valid=False)
    goal = wait_until(lambda: scene.goals, "a goal")[0]
    assert (goal.header.frame_id, goal.pose.position.x, goal.pose.position.y) == ("floor", 3, 4)
    assert 2 * math.atan2(goal.pose.orientation.z, goal.pose.orientation.w) == pytest.approx(1.5)
    wait_until(lambda: len(scene.cues) == len(scene.asked), "the inferred cues")
    assert [(to_seconds(cue.header.stamp), cue.label, cue.duration) for cue in scene.cues] == [
        (stamp, f"inferred:{label}", 3.0) for stamp, label in scene.asked
    ]
    scene.accept()
    scene.report(GoalStatus.STATUS_SUCCEEDED)
    scene.reaches(MenuState.ARRIVED, WANTED)
    scene.depart()
    bench.publisher(String, "planner_reason").publish(String(data="something blocks the way"))
    scene.report(GoalStatus.STATUS_ABORTED)
    scene.reaches(MenuState.FAILED, "something blocks the way")
    assert (len(scene.goals), scene.cancels) == (2, [])


def test_whatever_ends_the_journey_cancels_the_goal(bench, path):
    scene = Scene(bench, path)
    journey = bench.publisher(Bool, "teleop/journey", qos.LATCHED)

    def bridge(state, reason=""):
        scene.bridge.publish(TeleopState(state=state, reason=reason))

    def long_fault():
        journey.publish(Bool(data=False))
        bridge(TeleopState.HOLDING, "no scan")

    def cancel_service():
        bench.call(Trigger, "chooser/cancel")

    for end, words in (
        (lambda: scene.stop.publish(Bool(data=True)), "rider stopped"),
        (lambda: bridge(TeleopState.DISARMED), "not armed"),
        (lambda: bridge(TeleopState.STOPPED), "emergency stop"),
        (lambda: bridge(TeleopState.HOLDING, "no contact"), "no contact"),
        (cancel_service, "Cancelled"),
        (long_fault, "no scan"),
    ):
        bridge(TeleopState.ARMED)
        if end is cancel_service:  # From here on, the bridge speaks of journeys.
            journey.publish(Bool(data=True))
        scene.depart()
        scene.cancels.clear()
        end()
        scene.reaches(MenuState.FAILED, words)
        request = wait_until(lambda: scene.cancels, "a cancel request")[0]
        assert not any(request.goal_info.goal_id.uuid) and not to_seconds(request.goal_info.stamp)
        scene.report(GoalStatus.STATUS_CANCELED)


def test_a_deaf_planner_neither_moves_the_chair_nor_locks_the_rider_out(bench, path):
    scene = Scene(bench, path)
    bench.add(TeleopBridge, mode="follow", require_scan=False, disarm_after=120.0)
    states = bench.listen(TeleopState, "teleop/state", qos.LATCHED)
    journeys = bench.listen(Bool, "teleop/journey", qos.HISTORY)
    statuses = bench.listen(TeleopStatus, "teleop/status", qos.LATCHED)
    stops = bench.listen(Bool, "rider_stop", qos.BEST_EFFORT)
    bench.call(SetBool, "teleop/arm", data=True)
    wait_until(lambda: journeys and journeys[-1].data, "arming")
    scene.depart()
    wait_until(lambda: statuses[-1].phase == TeleopStatus.PHASE_UNDER_WAY, "the journey")
    bench.call(Trigger, "chooser/cancel")
    wait_until(lambda: not journeys[-1].data, "the end of the journey")
    assert not stops and not any("rider" in state.reason for state in states)

    bench.call(SetBool, "teleop/arm", data=False)
    bench.call(SetBool, "teleop/arm", data=True)
    wait_until(lambda: len(scene.cancels) > 1, "the cancel to be repeated")
    assert not journeys[-1].data
    time.sleep(2.1)  # A stop this soon after a journey opens nothing.
    scene.stop.publish(Bool(data=True))
    scene.reaches(MenuState.CHOOSING)


def test_a_choice_that_is_cancelled_in_time_gives_no_goal_and_no_cues(bench, path):
    scene = Scene(bench, path, cancel_seconds=30.0)
    scene.choose()
    assert scene.menus[-1].state == MenuState.ANNOUNCED
    assert 0 < scene.menus[-1].seconds_left <= scene.menus[-1].seconds == 30
    assert not bench.call(Trigger, "chooser/open").success
    assert bench.call(Trigger, "chooser/cancel").success
    scene.reaches(MenuState.CLOSED, "Cancelled")
    assert (scene.goals, scene.cues) == ([], [])


def test_an_attendant_names_places_from_none_and_a_place_in_a_wall_is_refused(bench, path):
    def save(name, value):
        parameter = Parameter(name, value=value).to_parameter_msg()
        return bench.call(
            SetParametersAtomically, "chooser/save_place", parameters=[parameter]
        ).result

    path.write_text("places:\n")
    scene = Scene(bench, path, map="flat")
    assert "at least 2" in bench.call(Trigger, "chooser/open").message
    assert save("no", list(map(float, FLAT_START))).successful
    assert save("101", list(map(float, FLAT_START))).successful
    assert "far" in save("far", [500.0, 0.0, 0.0]).reason
    assert "three numbers" in save("text", "1, 2, 3").reason
    wait_until(lambda: scene.menus[-1].places == ["no", "101"], "the new places")
    assert save("no", None).successful
    assert list(load_places(path).places) == ["101"]


def test_places_are_checked_with_the_chairs_own_margin(bench, path):
    path.write_text(places_text(Places("map", FLAT_PLACES)))
    bench.add(PlaceChooser, places=str(path), map="flat")
    with pytest.raises(EegMiError, match="out of reach"):
        bench.add(PlaceChooser, places=str(path), map="flat", safety_margin=0.2)


def scanner(bench, path, action):
    """Start a chooser whose only tile stays lit for a minute. Return its menus and its switch."""
    path.write_text(f"actions:\n  tile: {action}\n")
    menus = bench.listen(ChooserMenu, "chooser/menu", qos.HISTORY)
    settings = {"select_by": "scanning", "scan_seconds": 30.0, "cancel_seconds": 0.0}
    bench.add(PlaceChooser, places=str(path), **settings)
    return menus, bench.publisher(Bool, "rider_stop")


@pytest.mark.parametrize(
    ("action", "state", "words"),
    [
        ("{service: lamp, help: true}", MenuState.ARRIVED, "The call for help has been sent. on"),
        ("{service: broken, help: true}", MenuState.FAILED, "no bulb"),
        ("{topic: fan, help: true}", MenuState.FAILED, "Nothing listens on fan."),
    ],
)
def test_actions_need_no_bridge_and_each_failure_is_shown(bench, path, action, state, words):
    for name, answer in (("lamp", "on"), ("broken", "no bulb")):
        reply = Trigger.Response(success=name == "lamp", message=answer)
        bench.probe.create_service(Trigger, name, lambda *_, reply=reply: reply)
    calls = bench.listen(Empty, "call_bell")
    menus, switch = scanner(bench, path, action)
    assert bench.call(Trigger, "chooser/open").success
    switch.publish(Bool(data=True))
    wait_until(lambda: calls and menus and menus[-1].state > MenuState.ANNOUNCED, "the outcome")
    assert (menus[-1].chosen, menus[-1].state, menus[-1].reason) == ("tile", state, words)
    assert len(calls) == 1


def test_a_clench_must_be_confirmed_and_presses_in_distress_ring_the_bell(bench, path, monkeypatch):
    monkeypatch.setattr(scanning, "_DISTRESS_SECONDS", 0.1)
    monkeypatch.setattr(scanning, "_SETTLING_SECONDS", 60.0)  # No stall can pass for a pause.
    rings = bench.listen(Empty, "ward/bell")
    menus, switch = scanner(bench, path, "{topic: ward/bell, help: true}")
    clenches = bench.publisher(Empty, "eeg/clench")
    assert bench.call(Trigger, "chooser/open").success
    clenches.publish(Empty())
    assert bench.call(Trigger, "chooser/open").success  # The clench is handled by its reply.
    switch.publish(Bool(data=True))
    wait_until(lambda: any("clench again for tile" in it.reason for it in menus), "the question")
    bench.call(Trigger, "chooser/cancel")
    assert not rings
    wait_until(lambda: switch.publish(Bool(data=True)) or rings, "the bell")
    assert not any(menu.chosen for menu in menus)


def test_an_action_cannot_reach_the_base_through_a_remapping(bench, path):
    path.write_text("actions: {fan: {topic: wheels}}")
    with pytest.raises(EegMiError, match="no action may drive"):
        options = {"cli_args": ["--ros-args", "-r", "cmd_vel:=wheels"]}
        bench.graph.add(PlaceChooser, {"places": str(path)}, namespace=bench.namespace, **options)


def test_what_was_learnt_is_kept_for_its_model_alone_and_tf_says_where_the_chair_is(bench, path):
    def publish():
        transforms.send(make_transform("floor", chair, 1.1, 2.0, 0.1))

    model, chair = synthetic_model(), bench.namespace.strip("/")
    save_model(model, model_path := str(path.with_name("me.model")))
    transforms = TransformBroadcaster(bench.probe)
    bench.probe.steady_timer(0.1, publish)
    statuses = bench.listen(ChooserStatus, "chooser/status", qos.LATCHED)
    scene = Scene(bench, path, model=model_path, frame_id=chair)
    wait_until(lambda: statuses and statuses[-1].here == ["bed"], "the chair to be at the bed")
    features, send = bench.publisher(FeatureVector, "eeg/features"), scene.send

    def send_with_features(label):
        vector = FeatureVector(model_id=model_id(model), valid=True, values=[scene.stamp % 7, 1.0])
        vector.header.stamp = to_stamp(scene.stamp + STEP)
        features.publish(vector)
        time.sleep(0.02)
        send(label)

    scene.send = send_with_features
    scene.depart()
    assert not any(menu.progress[0] for menu in scene.menus)
    kept = LearntFile(model_path, model_id(model)).load()
    assert 0 < len(kept) <= len(scene.asked)
    assert LearntFile(model_path, "another").load() == []
    with Bench() as later:
        again = later.add(PlaceChooser, places=str(path), model=model_path)
        assert len(again.menu._learner.kept) == len(kept)
        path.with_name("me.model.learnt").write_bytes(b"PK cut short")
        assert later.add(PlaceChooser, places=str(path), model=model_path).menu._learner.kept == []


def test_a_bad_places_file_ends_the_node_with_one_line(bench, path):
    path.write_text(PLACES + "  Bed: [0, 0, 0]\n")
    process = bench.start("place_chooser", places=path)
    assert process.popen.wait(60) == 2
    assert process.output.count("\n") == 1 and "'Bed' is given twice" in process.output


def test_the_menu_says_why_nav2_aborted(bench, path):
    actions = pytest.importorskip("nav2_msgs.action", reason="Nav2 has no wheel")
    scene, asked = Scene(bench, path), []

    def answer(request, response):
        asked.append(bytes(request.goal_id.uuid))
        response.result.error_code = actions.ComputePathToPose.Result.GOAL_OUTSIDE_MAP
        return response

    service = actions.NavigateToPose.Impl.GetResultService
    bench.probe.create_service(service, "navigate_to_pose/_action/get_result", answer)
    scene.depart()
    scene.report(GoalStatus.STATUS_ABORTED)
    scene.reaches(MenuState.FAILED, "the place is off the map")
    assert asked == [bytes(scene.statuses[-1].goal_info.goal_id.uuid)]
