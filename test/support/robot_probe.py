"""Runs on the robot's host: arms the bridge, and prints what it hears as lines of JSON."""

import json
import sys
import time

from geometry_msgs.msg import Twist
from std_srvs.srv import SetBool

from eeg_mi_ros.msg import MotorIntent, TeleopState
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.stamps import to_seconds
from eeg_mi_ros.nodes.teleop.teleop_bridge import TeleopBridge
from support.outage import RESTLESS
from support.ros import Bench


def say(kind, value):
    print(json.dumps([kind, time.monotonic(), value]), flush=True)


def on_intent(intent):
    say("skew", to_seconds(intent.header.stamp) - time.time())


def on_state(state):
    print(state.reason, file=sys.stderr)  # pytest shows it when the test fails.


if __name__ == "__main__":
    with Bench() as bench:
        bench.graph.stop_on_signals()
        bench.add(TeleopBridge, **RESTLESS)
        subscribe = bench.probe.create_subscription
        subscribe(Twist, "cmd_vel", lambda twist: say("speed", twist.linear.x), qos.STREAM)
        subscribe(MotorIntent, "motor_intent", on_intent, qos.BEST_EFFORT)
        subscribe(TeleopState, "teleop/state", on_state, qos.LATCHED)
        assert bench.call(SetBool, "teleop/arm", data=True).success
        say("namespace", bench.namespace)
        while bench.graph.running():
            pass
