"""A network, a planner and a room that misbehave. None uses the package's own simulation."""

import cmath
import math
import random
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from benchmarks.sequences.oracle import LONGEST_DELAY, Wish

EXECUTING, SUCCEEDED, CANCELED, ABORTED = 2, 4, 5, 6
BEAMS = 72
_DIRECTIONS = np.exp(1j * math.tau * (np.arange(BEAMS) + 0.01) / BEAMS)
_HALF_ROOM = 1.6, 1.3
_CORNERS = [complex(x, y) for x in (0.5, -0.5) for y in (0.35, -0.35)]


class Network:
    """Each topic keeps its order, as in DDS. A troubled one delays, and may repeat or lose."""

    def __init__(self, chance: random.Random) -> None:
        self._chance = chance
        self._queues: dict[str, deque[tuple[float, Callable[[], None]]]] = {}
        self.troubled: set[str] = set()

    def send(
        self, topic: str, deliver: Callable[[], None], now: float, *, lossy: bool = False
    ) -> None:
        queue, due, copies = self._queues.setdefault(topic, deque()), now, 1
        if topic in self.troubled:
            due += self._chance.uniform(0, LONGEST_DELAY - 0.3)
            copies = self._chance.choice((0, 1, 2) if lossy else (1,))
        queue.extend([(due, deliver)] * copies)

    def pending(self, *topics: str) -> bool:
        return any(self._queues.get(topic) for topic in topics)

    def clear(self, *topics: str) -> None:
        for topic in topics:
            self._queues.get(topic, deque()).clear()

    def deliver(self, now: float) -> None:
        for queue in list(self._queues.values()):
            while queue and queue[0][0] <= now:
                queue.popleft()[1]()


@dataclass
class Goal:
    id: bytes
    wish: Wish
    status: int = EXECUTING


class Planner:
    """`publish` is called when its list changes. It sends velocities while it is `driving`.

    Its `flaw` is one of: deaf (it drops goals and cancels), frozen (it takes them later), stubborn
    (it lists a new goal, and drives on to the old one) and runaway (it drives on after a goal).
    """

    def __init__(self, chance: random.Random, publish: Callable[[], None]) -> None:
        self._chance, self._publish = chance, publish
        self.goals: list[Goal] = []
        self.backlog: list[Callable[[], None]] = []
        self.driving: Wish | None = None
        self.flaw = ""

    @property
    def running(self) -> list[Goal]:
        return [goal for goal in self.goals if goal.status == EXECUTING]

    def ask(self, request: Callable[[], None]) -> None:
        if self.flaw == "frozen":
            self.backlog.append(request)
        elif self.flaw != "deaf":
            request()

    def behave(self, flaw: str) -> None:
        self.flaw = flaw
        while self.backlog and flaw != "frozen":
            self.ask(self.backlog.pop(0))

    def take(self, wish: Wish) -> None:
        if not (self.flaw == "stubborn" and self.running):
            for goal in self.running:
                goal.status = ABORTED
            self.driving = wish
        self.goals = [*self.goals, Goal(self._chance.randbytes(16), wish)]
        self._publish()

    def end(self, status: int, goal_id: bytes = bytes(16)) -> None:
        for goal in (ended := [it for it in self.running if goal_id in (it.id, bytes(16))]):
            goal.status = status
        if self.running or self.flaw != "runaway":
            self.driving = self.running[0].wish if self.running else None
        if ended:
            self._publish()


class Room:
    """A chair that obeys at once, with a noisy lidar at its turning point, between four walls."""

    def __init__(self, seed: int) -> None:
        self._noise = np.random.default_rng(seed)
        self._position, self._heading = 0j, 0.0
        self.reset_odometry()

    def reset_odometry(self) -> None:
        self._origin = self._position, self._heading

    @property
    def odometry(self) -> tuple[float, float, float]:
        offset = (self._position - self._origin[0]) * cmath.rect(1, -self._origin[1])
        return offset.real, offset.imag, self._heading - self._origin[1]

    def ranges(self) -> np.ndarray:
        rays, (x, y) = _DIRECTIONS * cmath.rect(1, self._heading), _HALF_ROOM
        across = (np.copysign(x, rays.real) - self._position.real) / rays.real
        along = (np.copysign(y, rays.imag) - self._position.imag) / rays.imag
        return np.minimum(across, along) + 0.005 * self._noise.standard_normal(BEAMS)

    def move(self, linear: float, angular: float, seconds: float) -> bool:
        """Say whether the chair is still clear of the walls."""
        self._position += cmath.rect(linear * seconds, self._heading + angular * seconds / 2)
        self._heading += angular * seconds
        corners = (self._position + corner * cmath.rect(1, self._heading) for corner in _CORNERS)
        return all(abs(it.real) < _HALF_ROOM[0] and abs(it.imag) < _HALF_ROOM[1] for it in corners)
