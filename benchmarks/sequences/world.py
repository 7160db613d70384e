"""Plays one seeded sequence against the real bridge and the real chooser, under the oracle."""

import math
import random
from collections import Counter
from collections.abc import Callable
from functools import cache, partial
from itertools import count
from typing import Any

from benchmarks.sequences import parties
from benchmarks.sequences.oracle import CANCEL_SECONDS, LONGEST_DELAY, Oracle, Violation, Wish
from eeg_mi_ros.choosing.dispatcher import Dispatcher
from eeg_mi_ros.choosing.menu import Menu
from eeg_mi_ros.core.velocity import Velocity
from eeg_mi_ros.driving.bridge import Bridge
from eeg_mi_ros.driving.settings import Settings
from eeg_mi_ros.perception.scan import Scan
from eeg_mi_ros.safety.emergency_stop import LatchedMessage

TICK, TICKS, _CANCELLING_TICKS = 0.25, 72, 40
_ANSWER_SECONDS = 5.0
_MODES = ("follow",) * 7 + ("turn", "cruise", "stop_and_go")
_TOPICS = ("lease", "status", "goal to bridge", "requests", "list", "end", "stop to chooser")
_TO_BRIDGE, _TO_CHOOSER = ("lease", "goal to bridge", "list", "end"), ("status", "stop to chooser")
# How often each event comes. Most help the chair along, or it would hardly ever move.
_EVENTS = {
    "arm": 8,
    "rearm": 2,
    "disarm": 1,
    "button": 1,
    "one_off_stop": 0.3,
    "reset": 2,
    "rider_stop": 3,
    "lose_eeg": 1.5,
    "restart_bridge": 0.4,
    "mend_all": 3,
    "release_switch": 0.5,
    "lose_supervisor": 0.3,
    "freeze_lidar": 1,
    "reset_odometry": 1,
}
_STEERING_EVENTS = _EVENTS | {"imagine": 25, "end_journey_by_program": 1}
_FOLLOWING_EVENTS = _EVENTS | {
    "choose": 8,
    "rviz_goal": 3,
    "action_goal": 3,
    "chooser_cancel": 1,
    "finish": 2,
    "kill_chooser": 1.5,
    "start_chooser": 2,
    "restart_planner": 0.7,
    "spoil_planner": 4,
    "trouble": 3,
    "repeat_old": 2,
}
_settings = cache(Settings)


def play(seed: int, **settings: Any) -> Counter[str]:
    """Raise `Violation`, or return counts of what happened. One sequence in 20 has a lidar."""
    world = World(seed, settings)
    world.run()
    return world.counts


class World:
    """Every delivery to the bridge is told to the oracle too."""

    def __init__(self, seed: int, settings: dict[str, Any]) -> None:
        chance = self.chance = random.Random(seed)
        self.mode, self.switch = chance.choice(_MODES), chance.random() < 0.1
        self.listing = chance.random() < 0.9
        self.room = parties.Room(seed) if seed % 20 == 0 else None
        self.settings = _settings(
            mode=self.mode,
            require_scan=self.room is not None,
            enable_switch="bool" if self.switch else "none",
            strict_enable=False,
            command_rate=5.0,
            reaction_time=0.35,
            **settings,
        )
        self.oracle = Oracle(self.mode, switch=self.switch)
        self.network, self.planner = parties.Network(chance), parties.Planner(chance, self._list)
        self.counts: Counter[str] = Counter()
        self.now, self.intent, self.ranges = 1.0, 0, None
        self.numbers, self.latched = {"a": count(1), "b": count(1)}, {}
        self.listed_at, self.asked_until, self.old_messages = -math.inf, -math.inf, []
        self.chooser: Dispatcher | None = None
        self.wish, self.foreign = Wish(), None
        self.mend_all()
        self._start_bridge()
        self.arming_from = self.now
        self.start_chooser()

    def run(self) -> None:
        events = _FOLLOWING_EVENTS if self.mode == "follow" else _STEERING_EVENTS
        self.arm()
        for name in self.chance.choices(list(events), list(events.values()), k=TICKS):
            if self.chance.random() < 0.4:
                getattr(self, name)()
                self.counts["events"] += 1
            self._tick()
        self.counts["sequences with motion"] = bool(self.counts["moving commands"])
        self._check_cancels()

    def _check_cancels(self) -> None:
        """Once the planner obeys again, no goal that was stopped may stay running for long."""
        stopped = [it for it in self.heard_running if self.oracle.was_stopped(it.wish)]
        self.mend_all()
        for _ in range(_CANCELLING_TICKS):
            if not any(goal in self.planner.running for goal in stopped):
                return
            self._tick()
        raise Violation("a goal that was stopped has not been cancelled")

    def _tick(self) -> None:
        now = self.now = self.now + TICK
        bridge, oracle = self.bridge, self.oracle
        self.lapsed |= not (self.supervisor and self.eeg == "valid") or oracle.frozen
        self._sense()
        self.network.deliver(now)
        sending = self.planner.driving and self.planner.flaw != "frozen"
        if sending and not (self.network.troubled and self.chance.random() < 0.2):
            oracle.planned(self.planner.driving, now)
            bridge.on_planned(Velocity(0.5, self.chance.uniform(-0.6, 0.6)), now)
        linear, angular = bridge.command(now) or (0.0, 0.0)
        oracle.judge(linear, angular, now, TICK)
        self.counts["moving commands"] += bool(linear or angular)
        if self.room and not self.room.move(linear, angular, TICK):
            raise Violation(f"at {now:g} s the chair hit a wall")
        for goal in bridge.following.goals.pop_cancels(now):
            self.cancel_goal(goal)
        if chooser := self.chooser:
            status = bridge.status
            self.network.send("status", lambda: chooser.on_status(status, self.now), now)
            chooser.update(now)

    def _sense(self) -> None:
        now, bridge, oracle = self.now, self.bridge, self.oracle
        if self.room:
            self.ranges = self.ranges if oracle.frozen else self.room.ranges()
            bridge.on_odometry(*self.room.odometry, now)
            beam = math.tau / parties.BEAMS
            bridge.on_scan(Scan(self.ranges, 0.01 * beam, beam, 0.1, 8.0), now, now)
        if self.switch:
            oracle.enable(self.held, now)
            bridge.on_enable(self.held, now)
        if self.supervisor:
            oracle.heartbeat(now)
            bridge.on_heartbeat(now)
        if self.eeg == "valid":
            self.wish.time_to_cancel += TICK
            oracle.intent(self.intent, now)
            bridge.on_intent(self.intent, now, now)
        elif self.eeg == "invalid":
            oracle.intent(None, now)
            bridge.on_invalid_intent("", now, now)
        if self.chooser and self.eeg != "silent":
            probabilities = [0.6, 0.4] if self.eeg == "valid" else None
            self.chooser.menu.on_decision(now, ("wait", "feet"), probabilities, now)

    # What people do.

    def arm(self) -> None:
        if self.now >= self.arming_from:
            supervised = self.chance.random() < 0.2
            if self.lapsed:  # It may have disarmed itself, and the oracle must not have to guess.
                self.disarm()
            self.oracle.arm(self.now, supervised=supervised)
            self.bridge.arm(self.now, supervised=supervised)

    def disarm(self) -> None:
        self.lapsed = False
        self.oracle.disarm()
        self.bridge.disarm(self.now)

    def rearm(self) -> None:
        self.disarm()
        self.arm()

    def button(self) -> None:
        name = self.chance.choice("ab")
        pressed = self.oracle.buttons[name] = not self.oracle.buttons.get(name)
        self.latched[name] = LatchedMessage(pressed, next(self.numbers[name]), self.oracle.turn())
        self.bridge.buttons.count_latching(len(self.latched))
        self.bridge.on_emergency_stop(pressed, self.now)
        self._offer(self.latched[name])

    def _offer(self, message: LatchedMessage, *, stored: bool = False) -> None:
        if message.pressed:
            self.oracle.emergency_stop()
        self.bridge.on_latched_stop(message, self.now, stored=stored)

    def one_off_stop(self) -> None:
        self.oracle.emergency_stop()
        self.bridge.on_emergency_stop(True, self.now)

    def reset(self) -> None:
        self.oracle.reset()
        self.bridge.reset(self.now)
        self.arm()

    def rider_stop(self) -> None:
        self.oracle.stop()
        self.bridge.on_rider_stop(True, self.now)
        if self.chance.random() < 0.5:
            self.bridge.on_rider_stop(False, self.now)
        if chooser := self.chooser:
            hear = lambda: chooser.on_rider_stop(self.now)  # noqa: E731
            self.network.send("stop to chooser", hear, self.now, lossy=True)

    def end_journey_by_program(self) -> None:
        self.oracle.stop()
        self.bridge.end_journey("", self.now)

    def imagine(self) -> None:
        self.intent = self.chance.choice((0, 0, 1, 1, 1, 2, 2, 2, 3, 4))

    def choose(self) -> None:
        crossing = self.foreign and not self.foreign.listed and self._being_asked()
        if self.chooser and self.listing and not crossing and not self.chooser.menu.busy:
            self.wish = Wish(chosen=True, turn=self.oracle.turn(), time_to_cancel=TICK / 2)
            self.chooser.menu.announce("desk", self.now)

    def chooser_cancel(self) -> None:
        if self.chooser:
            self.oracle.stop_soon(self.now)
            self.chooser.cancel(self.now)

    def rviz_goal(self) -> None:
        if not self._being_asked():
            self.foreign = Wish()
            self._send_goal(self.foreign, 0)

    def action_goal(self) -> None:
        if self.listing and not self._being_asked():
            self.foreign = Wish()
            self._request(partial(self.planner.take, self.foreign))

    def _being_asked(self) -> bool:
        """Crossing goals of two senders cannot be told apart: see docs/how-it-works/safety.md."""
        crossing = self.network.pending("requests", "list", "goal to bridge", "lease")
        chosen = self.chooser and self.chooser.menu.state.name == "ANNOUNCED"
        return crossing or chosen or bool(self.planner.backlog) or self.now < self.asked_until

    # What goes wrong.

    def mend_all(self) -> None:
        self.eeg, self.held, self.supervisor, self.oracle.frozen = "valid", True, True, False
        self.network.troubled.clear()
        self.planner.behave("")

    def lose_eeg(self) -> None:
        self.eeg = self.chance.choice(("silent", "invalid"))

    def release_switch(self) -> None:
        self.held = False

    def lose_supervisor(self) -> None:
        self.supervisor = False

    def freeze_lidar(self) -> None:
        self.oracle.frozen = self.ranges is not None

    def reset_odometry(self) -> None:
        if self.room:
            self.room.reset_odometry()

    def trouble(self) -> None:
        self.network.troubled.update(self.chance.sample(_TOPICS, 3))

    def repeat_old(self) -> None:
        if self.old_messages:
            self.chance.choice(self.old_messages)()
            self.heard_running = []  # An old list can hide a goal from being cancelled.

    def spoil_planner(self) -> None:
        self.planner.behave(self.chance.choice(("deaf", "frozen", "stubborn", "runaway")))

    def finish(self) -> None:
        self.planner.end(self.chance.choice((parties.SUCCEEDED, parties.ABORTED)))

    def restart_planner(self) -> None:
        """Its navigator starts again with no goals, while its controller may drive on."""
        self.network.clear("requests", "list")
        for goal in self.planner.goals:
            goal.wish.over = True
        self.planner.goals, self.planner.backlog, self.old_messages = [], [], []
        self.planner.driving = self.chance.choice((None, self.planner.driving))
        self.bridge.following.goals.on_planner_gone(self.now, replaced=True)

    def kill_chooser(self) -> None:
        self.chooser = None
        self.network.clear(*_TO_CHOOSER)

    def start_chooser(self) -> None:
        self.kill_chooser()
        if self.mode == "follow":
            self.chooser = Dispatcher(Menu(["bed", "desk"], cancel_seconds=CANCEL_SECONDS), self)
            self.chooser.on_status(self.bridge.status, self.now)

    def restart_bridge(self) -> None:
        # Goals that are still on their way would look new to it: see docs/how-it-works/safety.md.
        if self._being_asked() or (
            self.listing and self.planner.driving and not self.planner.goals
        ):
            return
        self.network.clear(*_TO_BRIDGE)
        self.oracle.bridge_started()
        self._start_bridge()
        self.arming_from = self.now + LONGEST_DELAY
        self.bridge.buttons.count_latching(len(self.latched))
        for message in self.latched.values():
            self._offer(message, stored=True)
        if self.listing and self.planner.goals:
            self._hear_list(self._listed(), age=self.now - self.listed_at + 0.01)

    def _start_bridge(self) -> None:
        self.bridge, self.lapsed, self.heard_running = Bridge(self.settings), False, []
        self.old_messages = []

    # The chooser's outputs, and the other messages.

    def lease(self, ticket: int, place: str) -> None:
        wish, sent = self.wish, self.now
        wish.asked_at = min(wish.asked_at, sent)
        if wish.least_delay == math.inf:
            self.asked_until = self.now + 2 * LONGEST_DELAY + 2 * TICK

        def deliver() -> None:
            self.oracle.lease(wish, sent, self.now)
            self.bridge.on_lease(ticket, id(wish), sent, self.now)

        self._to_bridge("lease", deliver)

    def goal(self, place: str) -> None:
        self.counts["chosen journeys"] += 1
        self._send_goal(self.wish, id(self.wish))

    def end_journey(self, words: str) -> None:
        self.network.send("end", lambda: self.bridge.end_journey(words, self.now), self.now)

    def cancel_goal(self, goal: bytes) -> None:
        self._request(partial(self.planner.end, parties.CANCELED, goal))

    def _send_goal(self, wish: Wish, stamp: int) -> None:
        wish.asked_at = min(wish.asked_at, self.now)

        def deliver() -> None:
            self.oracle.heard_of(wish)
            self.bridge.on_goal(self.now, stamp)

        self.network.send("goal to bridge", deliver, self.now)
        self.old_messages += [deliver] * wish.chosen
        self._request(partial(self.planner.take, wish))

    def _request(self, request: Callable[[], None]) -> None:
        self.network.send("requests", partial(self.planner.ask, request), self.now)

    def _to_bridge(self, topic: str, deliver: Callable[[], None]) -> None:
        self.network.send(topic, deliver, self.now, lossy=topic == "lease")
        if not self.network.pending(topic) or topic not in self.network.troubled:
            self.old_messages.append(deliver)

    def _listed(self) -> list[tuple[parties.Goal, int]]:
        return [(goal, goal.status) for goal in self.planner.goals]

    def _list(self) -> None:
        if self.listing:
            self.listed_at = self.now
            self._to_bridge("list", partial(self._hear_list, self._listed()))

    def _hear_list(self, listed: list[tuple[parties.Goal, int]], age: float = 0.0) -> None:
        for goal, status in listed:
            if not age:
                # A goal that shows late, or to a disarmed bridge, may be somebody else's.
                timely = self.now - goal.wish.asked_at < _ANSWER_SECONDS
                first = not goal.wish.listed and timely and self.oracle.armed and not self.lapsed
                self.heard_running += [goal] * first
                self.oracle.heard_of(goal.wish)
            self.oracle.listed(goal.wish, over=status != parties.EXECUTING)
        self.bridge.on_statuses({goal.id: status for goal, status in listed}, self.now, age)
