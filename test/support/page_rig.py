"""A real bridge for the dashboard to command, and a stand-in for the decoder."""

import time

from geometry_msgs.msg import Twist

from eeg_mi_ros.msg import MotorIntent, TeleopState
from eeg_mi_ros.nodes.dashboard import Dashboard
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.stamps import to_stamp
from eeg_mi_ros.nodes.teleop.teleop_bridge import TeleopBridge
from support.ros import wait_until

# No watchdog may fire merely because the machine is busy.
PATIENT = {
    "intent_timeout": 5.0,
    "scan_timeout": 2.0,
    "planner_timeout": 2.0,
    "lease_timeout": 5.0,
    "heartbeat_timeout": 5.0,
    "disarm_after": 120.0,
}


class Rig:
    """A bridge that is told `intent` eight times a second, until that is None."""

    def __init__(self, bench, **bridge):
        self.bench, self.frame = bench, "eeg"
        self.intent = {"valid": True, "labels": ["wait", "left"], "probabilities": [0.7, 0.3]}
        bench.add(TeleopBridge, **PATIENT | bridge)
        self.states = bench.listen(TeleopState, "teleop/state", qos.LATCHED)
        self.commands = bench.listen(Twist, "cmd_vel")
        self._intents = bench.publisher(MotorIntent, "motor_intent")
        bench.probe.steady_timer(0.125, self._publish)

    def serve(self, **options):
        node = self.bench.graph.add(
            Dashboard, {"port": 0}, namespace=self.bench.namespace, **options
        )
        return node.url

    def await_disarming(self, reason):
        def disarmed():
            return (
                self.states[-1].state == TeleopState.DISARMED and reason in self.states[-1].reason
            )

        wait_until(disarmed, f"the bridge to disarm: {reason}")

    def _publish(self):
        if intent := self.intent:
            message = MotorIntent(**intent)
            message.header.stamp, message.header.frame_id = to_stamp(time.time()), self.frame
            self._intents.publish(message)
