"""The node that turns the mental commands of Emotiv's Cortex into intents, with no model."""

import threading
import time
from functools import partial
from typing import Any

from std_msgs.msg import Bool, Header

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.decoding.decoder import Decision
from eeg_mi_ros.decoding.mental_commands import SILENCE_SECONDS, MentalCommands
from eeg_mi_ros.driving.intents import Intent, MotionTable
from eeg_mi_ros.headsets.emotiv.cortex.commands import Command, Detection, Jaw, open_commands
from eeg_mi_ros.headsets.link import LinkDown, printable
from eeg_mi_ros.headsets.source import CORTEX_FRAME
from eeg_mi_ros.msg import EegQuality, Evidence, MotorIntent
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import OK, WARN, BaseNode, Health

_USUAL_MOTIONS = MotionTable(["push=forward,pull=backward,rotateLeft=left,rotateRight=right"])
_WATCH_PERIOD = 0.125
_POLL_SECONDS = 0.1
_RETRY_SECONDS = 1.0
_CLOSE_SECONDS = 5.0
# A delay that lasts this long is a clogged connection or a clock that was set: start anew.
_LONGEST_LATE = 3.0


class CortexIntents(BaseNode):
    """Takes the place of `eeg_driver`, `feature_extractor` and `intent_classifier`.

    A thread talks to Cortex. A timer publishes invalid intents whenever that gives no commands.
    """

    def __init__(self, **node_options: Any) -> None:
        super().__init__("cortex_intents", **node_options)
        source = self.parameter("source", "cortex", "cortex, or cortex://HOST:PORT?profile=NAME")
        motions = self.parameter("class_motions", "", "Other motions: lift=forward,pull=wait")
        self._motions = MotionTable([motions])
        self._steering = self.parameter("steering", True, "False where intents only choose places.")
        self._start_deciding = partial(
            MentalCommands,
            steering=self._steering,
            min_power=self.parameter(
                "min_power", 0.2, "A mental command counts above this power.", limits=(0, 0.95)
            ),
            clench_power=self.parameter(
                "clench_power", 0.3, "A clench counts from this power.", limits=(0.01, 1)
            ),
            min_contact=self.parameter(
                "min_contact", 0.5, "A sensor's contact is poor below this.", limits=(0, 1)
            ),
        )
        self._link = open_commands(source)
        self._intents = self.create_publisher(MotorIntent, "motor_intent", qos.STREAM)
        self._evidence = self.create_publisher(Evidence, "eeg/evidence", qos.RECENT)
        self._quality = self.create_publisher(EegQuality, "eeg/quality", qos.RECENT)
        self._stops = self.create_publisher(Bool, "rider_stop", qos.RECENT)
        self._lock = threading.Lock()  # Both threads decide and publish.
        self._commands: MentalCommands | None = None
        self._silence = f"connecting to {self._link.name}"  # The reason while no command comes.
        self._reason = self._silence
        self._silent_from = 0.0
        self._failure: Exception | None = None
        self._closing = threading.Event()
        self._reader = threading.Thread(target=self._read, name="cortex", daemon=True)
        self.steady_timer(_WATCH_PERIOD, self._watch)
        self.get_logger().warning("no held-out score covers Cortex's mental commands")

    @property
    def finished(self) -> bool:
        if self._failure:
            raise self._failure
        return False

    def health(self) -> Health:
        values = {"profile": printable(self._link.profile), "commands": listed(self._link.actions)}
        return Health(WARN if self._reason else OK, self._reason or "following Cortex", values)

    def close(self) -> None:
        self._closing.set()
        if self._reader.is_alive():
            self._reader.join(_CLOSE_SECONDS)

    def _watch(self) -> None:
        if not self.get_clock().now().nanoseconds:  # Simulated time has not begun.
            self._reason = "waiting for /clock"
            return
        if self._reader.ident is None:
            self._reader.start()
        with self._lock:
            if time.monotonic() >= self._silent_from:
                self._refuse()

    def _read(self) -> None:
        try:
            while not self._closing.is_set():
                try:
                    self._follow()
                except LinkDown as fault:
                    self._report(str(fault))
                finally:
                    self._link.disconnect()
                self._closing.wait(_RETRY_SECONDS)
        except Exception as error:
            self._report(str(error))
            self._failure = error

    def _follow(self) -> None:
        link = self._link
        link.connect(self._closing)
        commands = self._start_deciding(link.actions)
        with self._lock:
            self._commands = commands
            self._silence = f"no mental commands from {link.name}. {link.advice}"
        meanings = [(label, self._motion(label)) for label in commands.labels[1:]]
        self.get_logger().info(
            f"profile {printable(link.profile)}: "
            + listed(f"{name} is {'unmapped' if m is None else m.word}" for name, m in meanings)
        )
        while not self._closing.is_set():
            detections = link.poll(_POLL_SECONDS)
            now = time.monotonic()
            with self._lock:
                for detection in detections:
                    self._take(commands, detection, now)
            if now - commands.late_since > _LONGEST_LATE:
                raise LinkDown(f"commands from {link.name} arrive late. Check its load.")

    def _report(self, fault: str) -> None:
        if self._closing.is_set():
            return
        with self._lock:
            if fault != self._silence:
                self.get_logger().warning(fault)
            self._silence, self._silent_from = fault, 0.0
            self._refuse()

    def _take(self, commands: MentalCommands, detection: Detection, now: float) -> None:
        if isinstance(detection, Command):
            self._silent_from = now + SILENCE_SECONDS
            decision = commands.decide(detection.action, detection.power, detection.time, now)
            self._publish(commands, decision)
        elif isinstance(detection, Jaw):
            if commands.on_jaw(detection.clench, now):
                self._stops.publish(Bool(data=True))
        else:
            commands.on_contact(detection.contact, now)
            self._quality.publish(
                EegQuality(
                    header=self._header(),
                    channels=list(detection.contact),
                    contact=list(detection.contact.values()),
                    battery=detection.battery,
                )
            )

    def _refuse(self) -> None:
        if self._commands is None:  # The classes are not known yet.
            self._reason = self._silence
            self._intents.publish(MotorIntent(header=self._header(), reason=self._reason))
        else:
            self._publish(self._commands, self._commands.refuse(0.0, self._silence))

    def _motion(self, label: str) -> Intent | None:
        chosen = self._motions.intent(label)
        return _USUAL_MOTIONS.intent(label) if chosen is None else chosen

    def _publish(self, commands: MentalCommands, decision: Decision) -> None:
        intent = self._motion(decision.label) if decision.valid else None
        self._reason = decision.reason
        if decision.valid and intent is None and not self._steering:
            intent = Intent.WAIT
        elif decision.valid and intent is None:
            self._reason = f"the command {decision.label} has no motion: set class_motions"
        shared = {"header": self._header(), "labels": commands.labels}
        self._intents.publish(
            MotorIntent(
                intent=int(intent or Intent.WAIT),
                valid=intent is not None,
                reason=self._reason,
                confidence=decision.confidence,
                probabilities=decision.probabilities,
                **shared,
            )
        )
        self._evidence.publish(
            Evidence(levels=decision.levels, threshold=commands.threshold, **shared)
        )

    def _header(self) -> Any:
        return Header(stamp=self.get_clock().now().to_msg(), frame_id=CORTEX_FRAME)
