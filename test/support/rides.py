"""Records a short synthetic ride with the real nodes, and rewrites bags.

To make a bag for test/stored, run `PYTHONPATH=.:test python -m support.rides FOLDER`.
"""

import os
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from eeg_mi_ros.recordings.bags.files import Bag
from eeg_mi_ros.recordings.bags.messages import typestore
from eeg_mi_ros.recordings.bags.repair import zstd
from eeg_mi_ros.recordings.bags.store import BagStore
from eeg_mi_ros.recordings.read_options import ReadOptions

STORED = Path(__file__).parents[1] / "stored/ride1/ride.db3.zstd"
# The journals hold what a replay needs of the first three, and the last two name this computer.
_LEFT_OUT = ("scan", "teleop/surroundings", "eeg/evidence", "rosout", "diagnostics")


def rewrite(source, target, change=lambda _, __, message: message, storage="sqlite3", not_before=0):
    """Copy a bag. `change` gives each message anew, with a new topic in a pair, or None.

    Messages that are older than `not_before` seconds get that time.
    """
    store = typestore()
    with ExitStack() as stack:
        bag = Bag(source, ReadOptions(), [], stack)
        copy = stack.enter_context(BagStore(target, storage))
        for topic, kind, nanoseconds, packed in bag.messages(bag.counts):
            seconds = (nanoseconds - bag.start) / 1e9
            if (message := change(topic, seconds, store.deserialize_cdr(packed, kind))) is not None:
                topic, message = message if isinstance(message, tuple) else (topic, message)
                kind = message.__msgtype__
                nanoseconds = max(nanoseconds, bag.start + round(not_before * 1e9))
                copy.add(topic, kind, nanoseconds, bytes(store.serialize_cdr(message, kind)))
    return target


def record():
    """In the working folder: a choice, a clench, a goal and an emergency stop."""
    from eeg_mi_ros.decoding.model_file import save_model
    from eeg_mi_ros.headsets.synthetic import SyntheticSource
    from support.ros import Bench, wait_until
    from support.subjects import synthetic_model

    # isort: split
    from geometry_msgs.msg import PoseStamped, Twist
    from std_msgs.msg import Bool
    from std_srvs.srv import SetBool, Trigger

    from eeg_mi_ros.msg import ChooserMenu, MotorIntent
    from eeg_mi_ros.nodes.eeg.eeg_driver import EegDriver
    from eeg_mi_ros.nodes.support import qos

    save_model(synthetic_model(), "me.model")
    Path("places.yaml").write_text("places: {'=2+2': [4, 4.3, 0], '<b>hall</b>': [5, 4.3, 0]}")
    with Bench() as bench:
        bench.namespace, user = "/chair", SyntheticSource(0)
        user.imagine("wait")
        nodes = [
            bench.start("teleop_bridge", mode="follow"),
            bench.start("place_chooser", places="places.yaml", model="me.model", risk=0.2),
            bench.start("feature_extractor", model="me.model"),
            bench.start("intent_classifier", model="me.model", steering=False),
        ]
        bench.start("simulated_chair", course="flat")
        bench.start("route_follower")
        menus = bench.listen(ChooserMenu, "/chair/chooser/menu", qos.LATCHED)
        intents = bench.listen(MotorIntent, "/chair/motor_intent")
        commands = bench.listen(Twist, "/chair/cmd_vel")
        goals = bench.publisher(PoseStamped, "/chair/goal_pose")
        button = bench.publisher(Bool, "/chair/emergency_stop")
        recorder = bench.start("bag_recorder", bag="whole")
        wait_until(lambda: menus and Path("whole").exists(), "the nodes")
        bench.graph.add(EegDriver, source=user, namespace="/chair")

        def drive_for(seconds):
            wait_until(lambda: commands and commands[-1].linear.x > 0.1, "motion")
            time.sleep(seconds)

        def chosen():
            user.imagine(menus[-1].prompts[0] if menus[-1].prompts else "wait")
            return menus[-1].state == ChooserMenu.TRAVELLING

        wait_until(lambda: intents and intents[-1].valid, "valid intents")
        bench.call(SetBool, "/chair/teleop/arm", data=True)
        bench.call(Trigger, "/chair/chooser/open")
        wait_until(chosen, "a choice", timeout=200)
        drive_for(2)
        user.clench()
        wait_until(lambda: not intents[-1].valid, "the clench")
        wait_until(lambda: intents[-1].valid and not commands[-1].linear.x, "its end")
        time.sleep(1)
        goal = PoseStamped()
        goal.pose.position.x, goal.pose.position.y = 6.0, 4.3
        goals.publish(goal)
        drive_for(1.5)
        button.publish(Bool(data=True))
        time.sleep(0.5)
        for node in [*nodes, recorder]:
            node.interrupt()


if __name__ == "__main__":
    from eeg_mi_ros.core.isolation import private_domain

    folder = Path(sys.argv[1]).absolute()
    os.environ["PYTHONPATH"] = str(Path(__file__).parents[2])
    with tempfile.TemporaryDirectory() as scratch, private_domain():
        os.chdir(scratch)
        record()
        thin = rewrite(
            Path("whole"), Path("ride"), lambda t, _, m: None if t.endswith(_LEFT_OUT) else m
        )
        folder.mkdir()
        packed = zstd.compress((thin / "ride_0.db3").read_bytes(), 19)
        (folder / "ride.db3.zstd").write_bytes(packed)
