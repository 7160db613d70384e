"""The real bridge node on the clock of a Gazebo that runs by itself."""

import time

from support.ros import Bench, wait_until

# isort: split
from std_msgs.msg import String
from std_srvs.srv import SetBool

from eeg_mi_ros.launching.gazebo import chair_presets
from eeg_mi_ros.launching.parameters.selection import node_values
from eeg_mi_ros.msg import MotorIntent, TeleopStatus
from eeg_mi_ros.nodes.sim.gazebo_relay import GazeboRelay
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.stamps import to_stamp
from eeg_mi_ros.nodes.teleop.teleop_bridge import TeleopBridge
from eeg_mi_ros.safety.causes import Cause
from eeg_mi_ros.safety.permit import Phase
from eeg_mi_ros.simulation.gazebo.hazards import HAZARDS, HAZARDS_START, hazards_sdf
from eeg_mi_ros.simulation.gazebo.simulator import Simulator
from eeg_mi_ros.simulation.gazebo.truth import Truth
from eeg_mi_ros.simulation.gazebo.world import PHYSICS_STEP


def test_a_slow_world_is_driven_in_its_own_time_and_its_reset_disarms(gazebo, tmp_path):
    (world := tmp_path / "world.sdf").write_text(hazards_sdf())
    parameters, _ = node_values(chair_presets(depth=False), "teleop_bridge")
    with Simulator(gazebo, world) as simulator, Bench() as bench:
        truth = Truth(simulator)
        simulator.require(lambda: truth.time > 1, "pose")
        pace = {"real_time_factor": 0.07, "max_step_size": PHYSICS_STEP, "gravity": {"z": -9.8}}
        simulator.request(f"/world/{HAZARDS}/set_physics", "gz.msgs.Physics", **pace)
        bench.graph.add(GazeboRelay, connection=simulator, namespace=bench.namespace)
        bench.add(TeleopBridge, **parameters, use_sim_time=True, unattended_time=4.0)
        statuses = bench.listen(TeleopStatus, "teleop/status", qos.HISTORY)
        warnings = bench.listen(String, "teleop/warnings", qos.LATCHED)
        intents = bench.publisher(MotorIntent, "motor_intent")

        def imagine_nothing():
            intent = MotorIntent(intent=MotorIntent.WAIT, valid=True)
            intent.header.stamp = to_stamp(time.time())
            intents.publish(intent)

        def drive(metres):
            assert bench.call(SetBool, "teleop/arm", data=True).success
            simulator.require(lambda: truth.pose.x > HAZARDS_START.x + metres, "travel")

        bench.probe.steady_timer(0.1, imagine_nothing)
        drive(0.25)
        first = [status.phase for status in statuses].index(Phase.UNDER_WAY)
        assert {(each.phase, each.fault) for each in statuses[first:]} == {(Phase.UNDER_WAY, 0)}
        wait_until(lambda: "under half of real time" in warnings[-1].data, "the warning")

        control = f"/world/{HAZARDS}/control"
        simulator.request(control, "gz.msgs.WorldControl", reset={"all": True})
        wait_until(lambda: statuses[-1].cause == Cause.SIMULATION_RESET, "the reset")
        assert statuses[-1].phase == Phase.DISARMED
        simulator.require(lambda: truth.pose.x < HAZARDS_START.x + 0.02, "pose at the start")
        drive(0.1)
