"""Carries out the actions of a places file."""

from collections.abc import Callable, Mapping
from typing import Any

from std_msgs.msg import Empty
from std_srvs.srv import Trigger

from eeg_mi_ros.choosing.actions import HELP_TOPIC, Action, drives_the_chair
from eeg_mi_ros.choosing.stakes import ChoosingError
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import BaseNode
from eeg_mi_ros.nodes.support.lean_topics import quiet_publisher

# A launch file may remap these to the robot's own names, which an action must not use either.
_REMAPPED = ("cmd_vel", "cmd_vel_planned", "goal_pose", "scan", "odom", "teleop/heartbeat")
_BELL = Action(topic=HELP_TOPIC)

# Called with whether the action succeeded, and the message to show.
Done = Callable[[bool, str], None]


class ActionLinks:
    """The actions' publishers and clients. They are made early, to leave time for DDS discovery."""

    def __init__(self, node: BaseNode) -> None:
        self._node = node
        self._actions: Mapping[str, Action] = {}
        self._publishers: dict[str, Any] = {}
        self._clients: dict[str, Any] = {}
        self._reply: Any = None

    def connect(self, actions: Mapping[str, Action]) -> None:
        """Set up these actions. Raise ChoosingError if any could drive the chair once remapped."""
        node = self._node
        reserved = {node.resolve_topic_name(name) for name in _REMAPPED}
        for name, action in actions.items():
            resolve = node.resolve_topic_name if action.topic else node.resolve_service_name
            if target := action.topic or action.service:
                resolved = resolve(target)
                own = resolved.removeprefix(node.get_namespace().rstrip("/") + "/")
                if resolved in reserved or drives_the_chair(own):
                    raise ChoosingError(
                        f"the action {name} leads to {resolved}, but no action may drive or arm "
                        "the chair."
                    )
        for action in (*actions.values(), _BELL):
            for topic in action.topics - self._publishers.keys():
                self._publishers[topic] = quiet_publisher(node, Empty, topic, qos.RECENT)
            if action.service and action.service not in self._clients:
                self._clients[action.service] = node.create_client(Trigger, action.service)
        self._actions = actions

    def act(self, name: str, done: Done) -> None:
        """Carry out an action. `done` is not called if its service never answers."""
        action = self._actions[name]
        self._carry_out(action, action.say or f"{name}: done.", done)

    def call_for_help(self, done: Done) -> None:
        """Carry out the first action that calls for help. With none, only publish the call."""
        calls = (action for action in self._actions.values() if HELP_TOPIC in action.topics)
        self._carry_out(next(calls, _BELL), "", done)

    def _carry_out(self, action: Action, success: str, done: Done) -> None:
        if self._reply:  # An answer to an earlier action must not count for this one.
            self._reply.cancel()
        topics = action.topics
        if HELP_TOPIC in topics:
            # DDS counts a subscriber for some seconds after it has died, so claim no more.
            success = "The call for help has been sent."
        for topic in topics:
            self._publishers[topic].publish(Empty())
        unheard = sorted(it for it in topics if not self._publishers[it].get_subscription_count())
        if action.service:
            self._call(action.service, success, done)
        elif unheard:
            done(False, f"Nothing listens on {unheard[0]}.")
        else:
            done(True, success)

    def _call(self, service: str, success: str, done: Done) -> None:
        def answered(reply: Any) -> None:
            if answer := None if reply.cancelled() else reply.result():
                words = " ".join(answer.message.split())[:200]
                failure = words or f"{service} refused, and did not say why."
                done(answer.success, f"{success} {words}".strip() if answer.success else failure)

        client = self._clients[service]
        if not client.service_is_ready():
            done(False, f"There is no service {service}.")
            return
        self._reply = client.call_async(Trigger.Request())
        self._reply.add_done_callback(answered)
