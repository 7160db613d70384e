"""The built-in stand-in for Nav2: plans a route on a map, and publishes cmd_vel_planned."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

from action_msgs.msg import GoalInfo, GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from geometry_msgs.msg import PoseStamped, Twist
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from std_msgs.msg import String

from eeg_mi_ros.core.chair import ChairSettings
from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.core.grid import Grid
from eeg_mi_ros.core.message_fields import read_grid, read_pose
from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.launching.parameters.names import CHAIR
from eeg_mi_ros.navigation.courses import find_floor
from eeg_mi_ros.navigation.follower import Follower, Progress, follower_for
from eeg_mi_ros.navigation.server import Goal, GoalServer
from eeg_mi_ros.nodes.support import qos
from eeg_mi_ros.nodes.support.base import OK, WARN, BaseNode, Health
from eeg_mi_ros.nodes.support.planner_link import ACTION
from eeg_mi_ros.nodes.support.poses import fill_pose, grid_message
from eeg_mi_ros.nodes.support.stamps import to_seconds, to_stamp
from eeg_mi_ros.nodes.support.transforms import TransformListener

_PERIOD, _PLAN_PERIOD = 0.1, 1.0
_OLDEST_POSE = 1.0
# The topic `plan` carries only one in this many of the route's poses.
_POSES_SHOWN = 8


class RouteFollower(BaseNode):
    """Plans a route to each `goal_pose`, and follows it.

    Of Nav2's action `navigate_to_pose`, it offers only the status topic and the cancel service. The
    chair's pose comes from TF. Until TF has linked the map to the chair, the topic `odom` is
    assumed to be in the map's frame.
    """

    def __init__(self, grid: Grid | None = None, **node_options: Any) -> None:
        super().__init__("route_follower", **node_options)
        name = self.parameter(
            "map",
            "flat",
            "A Nav2 map's YAML file, a course's name, or `flat` for the built-in flat.",
        )
        self._map_frame = self.parameter("map_frame", "map", "The frame of the map.")
        self._base_frame = self.parameter(
            "base_frame", "base_link", "The chair's frame, with its origin at the turning point."
        )
        self.declare_clock()
        grid = grid or find_floor(name).grid
        # Plan in a thread, since it can take a second and the bridge may share this node's
        # executor.
        self._worker = ThreadPoolExecutor(1, "planner")
        self.follower: Follower = follower_for(
            grid, self.declare_settings(ChairSettings, CHAIR), self._worker.submit
        )
        self._worker.submit(self.follower.prepare)
        self._transforms, self._has_tf = TransformListener(self, self.now), False
        self._odometry: tuple[Pose, float] | None = None
        self._server = GoalServer(self.follower)
        self._reason, self._plan_due = "", 0.0
        self._surroundings: Any = None

        self._commands = self.create_publisher(Twist, "cmd_vel_planned", qos.RECENT)
        self._plans = self.create_publisher(Path, "plan", qos.LATCHED)
        self._reasons = self.create_publisher(String, "planner_reason", qos.LATCHED)
        self._status = self.create_publisher(GoalStatusArray, f"{ACTION}/status", qos.LATCHED)
        self._maps = self.create_publisher(OccupancyGrid, "map", qos.LATCHED)
        self._maps.publish(self._stamped(grid_message(grid.cropped)))
        self.create_subscription(Odometry, "odom", self._on_odometry, qos.BEST_EFFORT)
        self.subscribe(PoseStamped, "goal_pose", self._on_goal, qos.RECENT)
        self.create_service(CancelGoal, f"{ACTION}/cancel_goal", self._on_cancel)
        self._timer = self.steady_timer(_PERIOD, self._step)
        self._timer.cancel()

    def health(self) -> Health:
        follower, located = self.follower, self._pose() is not None
        source = "TF" if self._has_tf else "odom" if located else "none"
        values = {"journey": follower.progress.value, "plans": follower.plans, "pose_from": source}
        if not located:
            problem = f"no pose: publish TF from {self._map_frame} to {self._base_frame}, or odom"
            return Health(WARN, problem, values)
        return Health(WARN if follower.progress is Progress.FAILED else OK, follower.reason, values)

    def close(self) -> None:
        if self._server.busy:
            self.follower.fail("the route follower has shut down")
            self._step()
        self._worker.shutdown(wait=False, cancel_futures=True)

    def _on_odometry(self, message: Any) -> None:
        if pose := read_pose(message.pose.pose):
            self._odometry = pose, self.now()

    def _pose(self) -> Pose | None:
        if transform := self._transforms.lookup(self._map_frame, self._base_frame):
            self._has_tf = True
            return transform.pose if transform.age < _OLDEST_POSE else None
        if self._odometry and self.now() - self._odometry[1] < _OLDEST_POSE:
            return None if self._has_tf else self._odometry[0]
        return None

    def _on_goal(self, message: Any) -> None:
        goal, frame = read_pose(message.pose), message.header.frame_id or self._map_frame
        transform = self._transforms.lookup(self._map_frame, frame)
        unjoined = f"TF does not join the goal's frame {frame} to {self._map_frame}"
        self._server.take(
            transform.pose.then(goal) if goal and transform else None,
            to_seconds(self.get_clock().now().to_msg()),
            self.now(),
            unjoined if goal else "the goal is not a pose",
        )
        self._report()
        # Subscribe only during a journey, since the bridge computes this grid only for subscribers.
        self._surroundings = self._surroundings or self.create_subscription(
            OccupancyGrid, "teleop/surroundings", self._on_surroundings, qos.BEST_EFFORT
        )
        self._timer.reset()

    def _on_cancel(self, request: Any, response: Any) -> Any:
        wanted = bytes(request.goal_info.goal_id.uuid)
        if cancelled := self._server.cancel(wanted, to_seconds(request.goal_info.stamp)):
            self._step()
            response.goals_canceling = [_info(cancelled)]
        elif any(goal.id == wanted for goal in self._server.goals):
            response.return_code = response.ERROR_GOAL_TERMINATED
        elif any(wanted):
            response.return_code = response.ERROR_UNKNOWN_GOAL_ID
        return response

    def _on_surroundings(self, message: Any) -> None:
        if (pose := self._pose()) and (seen := read_grid(message)):
            self.follower.on_surroundings(seen, pose, self.now())

    def _step(self) -> None:
        now = self.now()
        self._send(self.follower.command(self._pose(), now) or STILL)
        self._report()
        over = not self._server.busy
        if over or now >= self._plan_due:
            self._plans.publish(path := self._path())
            self._plan_due = now + _PLAN_PERIOD if path.poses else now
        if over:
            self._timer.cancel()
            self.destroy_subscription(self._surroundings)
            self._surroundings = None

    def _send(self, velocity: Velocity) -> None:
        twist = Twist()
        twist.linear.x, twist.angular.z = float(velocity.linear), float(velocity.angular)
        self._commands.publish(twist)

    def _report(self) -> None:
        """Publish what has changed. The reason goes first, to be there when the status comes."""
        if self.follower.reason != self._reason:
            self._reason = self.follower.reason
            self._reasons.publish(String(data=self._reason))
            self.get_logger().info(self._reason)
        if self._server.refresh():
            goals = self._server.goals
            listed = [GoalStatus(goal_info=_info(it), status=int(it.status)) for it in goals]
            self._status.publish(GoalStatusArray(status_list=listed))

    def _path(self) -> Any:
        path = self._stamped(Path())
        for leg in self.follower.route:
            last = len(leg.positions) - 1
            for index in [*range(0, last, _POSES_SHOWN), last] if leg.travel else [last]:
                path.poses.append(stamped := PoseStamped(header=path.header))
                fill_pose(stamped.pose, leg.pose(index))
        return path

    def _stamped(self, message: Any) -> Any:
        message.header.stamp = self.get_clock().now().to_msg()
        message.header.frame_id = self._map_frame
        return message


def _info(goal: Goal) -> Any:
    info = GoalInfo(stamp=to_stamp(goal.stamp))
    info.goal_id.uuid = list(goal.id)
    return info
