"""Opens a ride's bag, and finds its topics under any namespace."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.recordings.bags.files import Bag
from eeg_mi_ros.recordings.bags.messages import NANOSECONDS, typestore
from eeg_mi_ros.recordings.parsing.foreign import parsing
from eeg_mi_ros.recordings.read_options import ReadOptions
from eeg_mi_ros.recordings.recording import RecordingError
from eeg_mi_ros.rides import journal
from eeg_mi_ros.rides.recording import TOPICS, VELOCITY_TYPES
from eeg_mi_ros.rides.ride import RideError

Progress = Callable[[int, int], None]
# The bag of a replay that differs from its ride has a notice of that on this topic.
REPLAY_NOTICE = "replay/notice"
_TYPES: dict[str, tuple[str, ...]] = {topic.name: (topic.type_name,) for topic in TOPICS}
_TYPES |= {"cmd_vel": VELOCITY_TYPES, REPLAY_NOTICE: ("std_msgs/msg/String",)}
# The first of these that a bag has shows the chair's namespace.
_CHAIR_TOPICS = (
    "teleop/state",
    "teleop/status",
    "motor_intent",
    "eeg/raw",
    journal.TOPIC,
    "cmd_vel",
)
# If one of these was remapped, it is still found as long as it is the only topic of its type.
_BY_TYPE = ("eeg/raw", "motor_intent", "cmd_vel", "odom")
_MESSAGES_PER_REPORT = 2000


class RideBagReader:
    """Reads a ride's topics by their standard names, such as `eeg/raw`.

    `topics` maps each standard name that the bag holds to its actual topic and message type.
    """

    def __init__(self, path: Path, bag: Bag, notes: list[str], namespace: str | None) -> None:
        self.path, self.bag, self.notes = path, bag, notes
        self._namespace = self._find_namespace() if namespace is None else namespace.strip("/")
        self.topics = {name: found for name in _TYPES if (found := self.find(name))}
        if not self.topics.keys() & {*_CHAIR_TOPICS}:
            held = listed(sorted({topic for topic, _ in bag.counts}))
            where = f" in /{self._namespace}" * (namespace is not None)
            others = f", only {held}" * bool(held)
            raise RideError(
                f"{path} is not a ride: it has no EEG, intents or commands{where}{others}."
            )

    @property
    def seconds(self) -> float:
        """The bag's duration. It becomes shorter if reading stops early at a damaged part."""
        return max(self.bag.end - 1 - self.bag.start, 0) / NANOSECONDS

    def find(self, name: str, remapped: str = "") -> tuple[str, str] | None:
        """Return the bag's topic and type for a standard name, or None if it has none."""
        of_type = [key for key in self.bag.counts if key[1] in _TYPES[name]]
        shared = f"/{name}" if name in ("map", "odom") else ""
        # Nav2 moves tf into a robot's namespace.
        own = self._usual(name.lstrip("/")) if name.startswith("/tf") else ""
        for wanted in (remapped, own, self._usual(name), shared):
            if exact := [key for key in of_type if key[0] == wanted]:
                return max(exact, key=self.bag.counts.__getitem__)
        others = [key for key in of_type if not key[0].endswith((f"/{name}", "_planned"))]
        return others[0] if name in _BY_TYPE and len(others) == 1 else None

    def topic(self, name: str) -> tuple[str, str]:
        """Return the bag's topic and type for a standard name, or the usual ones if it has none."""
        return self.topics.get(name) or (self._usual(name), _TYPES[name][0])

    def messages(
        self, wanted: Iterable[str], progress: Progress | None = None
    ) -> Iterator[tuple[str, float, Any]]:
        """Yield (standard name, seconds from the start, message) for the `wanted` topics."""
        names = {self.topics[name]: name for name in wanted if name in self.topics}
        total = sum(self.bag.counts[key] for key in names)
        decode, damaged = typestore().deserialize_cdr, Counter[str]()
        for number, (topic, kind, time, packed) in enumerate(self.bag.messages(names)):
            if progress and not number % _MESSAGES_PER_REPORT:
                progress(number, total)
            try:
                message = decode(packed, kind)
            except Exception:  # Whatever the library raises on bytes that make no sense.
                damaged[topic] += 1
            else:
                yield names[topic, kind], (time - self.bag.start) / NANOSECONDS, message
        for topic, count in damaged.items():
            self.note(f"is damaged: {count} of its messages on {topic} are left out.")

    def note(self, words: str) -> None:
        """Add a note for the report. `words` continue "The bag ...", as in "has no map."."""
        if words not in self.notes:
            self.notes.append(words)

    def _usual(self, name: str) -> str:
        return name if name.startswith("/") else f"/{self._namespace}/{name}".replace("//", "/")

    def _find_namespace(self) -> str:
        for name in _CHAIR_TOPICS:
            spaces = {
                topic.removesuffix(name).strip("/")
                for topic, kind in self.bag.counts
                if topic.endswith(f"/{name}") and kind in _TYPES[name]
            }
            if len(spaces) > 1 and not (name == "cmd_vel" and "" in spaces):
                named = listed(f"/{space}" for space in sorted(spaces))
                raise RideError(f"{self.path} has the chairs {named}. Choose with --namespace.")
            if spaces:
                return min(spaces)
        return ""


@contextmanager
def open_ride(path: Path, namespace: str | None = None) -> Iterator[RideBagReader]:
    """Open a ride's bag. A damaged one is read up to the damage."""
    if not path.exists():
        raise RideError(f"{path} does not exist. Check the name.")
    notes: list[str] = []
    with ExitStack() as stack:
        try:
            with parsing("bag"):
                bag = Bag(path, ReadOptions(salvage=True), notes, stack)
        except RecordingError as error:
            raise RideError(f"{path} {error}") from error
        yield RideBagReader(path, bag, notes, namespace)
