"""In mode follow, the permit belongs to one goal."""

import math

import pytest

from eeg_mi_ros.core.geometry import Pose
from eeg_mi_ros.core.velocity import STILL, Velocity
from eeg_mi_ros.driving.intents import Intent
from eeg_mi_ros.safety.causes import Cause
from eeg_mi_ros.safety.goals import ALL_GOALS, GoalStatus
from support.driving import Rig

EXECUTING, CANCELED, ABORTED = GoalStatus.EXECUTING, GoalStatus.CANCELED, GoalStatus.ABORTED
PLANNED = Velocity(0.3, 0.0)


class Planned(Rig):
    """A bridge, and a planner that does nothing but what the test says."""

    def __init__(self, **settings):
        super().__init__(mode="follow", require_scan=False, **settings)
        self.goals, self.cancels = {}, []
        self.wait(1)

    def list(self, age=0.0, **statuses):
        self.goals |= {name.encode(): status for name, status in statuses.items()}
        self.bridge.on_statuses(self.goals, self.now, age)

    def wait(self, seconds, *, sending=False, each=lambda now: None):
        def tick(now):
            each(now)
            if sending:
                self.bridge.on_planned(PLANNED, now)
            self.cancels += self.bridge.following.goals.pop_cancels(now)

        return set(self.run(seconds, Intent.WAIT, each=tick)) - {STILL, None}

    def moves(self, seconds=1, **options):
        return bool(self.wait(seconds, sending=True, **options))

    def rearm(self):
        self.bridge.disarm(self.now)
        self.bridge.arm(self.now)

    def stop(self):
        self.bridge.on_rider_stop(True, self.now)
        assert not self.moves()

    def lease(self, ticket, goal_stamp=7):
        return lambda now: self.bridge.on_lease(ticket, goal_stamp, now, now)

    @property
    def cause(self):
        return self.bridge.status.cause


def under_way(**settings):
    rig = Planned(**settings)
    rig.bridge.on_goal(rig.now)
    rig.list(kitchen=EXECUTING)
    assert rig.moves()
    return rig


@pytest.mark.parametrize("resumes", [False, True])
def test_arming_takes_up_no_old_goal_and_cancels_it_until_it_is_over(resumes):
    rig = under_way(arming_resumes_goal=resumes)
    rig.stop()
    rig.rearm()
    assert rig.moves(2.5) is resumes
    rig.list(kitchen=CANCELED)
    assert not rig.moves(3) and rig.cancels == [ALL_GOALS] * (1 if resumes else 4)


def test_goal_that_ran_before_the_bridge_heard_of_it_is_old():
    rig = Planned()
    rig.list(age=5.0, kitchen=EXECUTING)
    assert not rig.moves() and rig.cause is Cause.OLD_GOAL and rig.cancels


def test_chair_moves_only_once_the_new_goal_is_taken_and_the_old_one_is_over():
    rig = under_way()
    rig.stop()
    rig.cancels.clear()
    rig.bridge.on_goal(rig.now)
    assert not rig.moves(2) and not rig.cancels
    rig.list(desk=EXECUTING)
    assert not rig.moves(0.5) and rig.cancels == [b"kitchen"]
    rig.list(kitchen=CANCELED)
    assert rig.moves()


@pytest.mark.parametrize(
    ("status", "cause"),
    [
        (GoalStatus.SUCCEEDED, Cause.ARRIVED),
        (ABORTED, Cause.GOAL_ABORTED),
        (GoalStatus.CANCELING, Cause.GOAL_CANCELLED),
    ],
)
def test_end_of_the_goal_ends_the_journey_and_an_action_client_begins_the_next(status, cause):
    rig = under_way()
    rig.list(kitchen=status)
    assert not rig.moves() and rig.cause is cause
    rig.list(kitchen=max(status, GoalStatus.SUCCEEDED))
    assert not rig.moves()
    rig.list(desk=EXECUTING)
    assert rig.moves()


@pytest.mark.parametrize("ending", [CANCELED, ABORTED])
def test_program_that_answers_a_cancel_with_its_next_goal_does_not_undo_the_stop(ending):
    rig = under_way()
    rig.bridge.on_rider_stop(True, rig.now)
    rig.wait(0.5)
    rig.list(kitchen=ending)
    rig.wait(0.125)
    rig.list(next_waypoint=EXECUTING)
    rig.cancels.clear()
    assert not rig.moves(1.5) and rig.cancels


@pytest.mark.parametrize(
    ("seconds", "announced", "moves", "cancelled"),
    [(1, False, False, True), (20, False, False, False), (20, True, True, False)],
    ids=["surely ours", "perhaps ours", "an attendant's"],
)
def test_goal_that_shows_after_ours_was_given_up(seconds, announced, moves, cancelled):
    rig = Planned()
    rig.list(old=GoalStatus.SUCCEEDED)
    rig.bridge.on_goal(rig.now + 1)
    rig.now += 1
    rig.stop()
    rig.wait(seconds)
    if announced:
        rig.bridge.on_goal(rig.now)
    rig.list(late=EXECUTING)
    assert (rig.moves(3), bool(rig.cancels)) == (moves, cancelled)


def test_status_may_overtake_its_goal():
    rig = Planned()
    rig.list(desk=EXECUTING)
    rig.bridge.on_goal(rig.now)
    rig.wait(6, sending=True)
    assert rig.moves()


def test_lease_lapses_for_good_and_its_goal_begins_nothing_however_late():
    rig = Planned()
    renew = rig.lease(rig.bridge.status.ticket)
    renew(rig.now)
    rig.list(desk=EXECUTING)
    assert rig.moves(3, each=renew) and rig.moves(0.9375)
    assert not rig.moves() and rig.cause is Cause.CHOOSER_SILENT and rig.cancels
    rig.bridge.on_goal(rig.now, 7)
    assert not rig.moves(each=renew) and not rig.bridge.permit.granted


def test_planner_with_no_status_counts_only_if_it_begins_after_arming():
    rig = Planned()
    assert rig.moves()
    rig.rearm()
    assert not rig.wait(0.25) and not rig.moves(3)
    rig.wait(1)
    rig.rearm()
    assert rig.moves()
    rig.stop()
    rig.wait(5)
    assert not rig.moves()


def test_planner_that_takes_a_goal_and_never_drives_ends_the_journey():
    rig = Planned()
    rig.list(desk=EXECUTING)
    rig.wait(9)
    assert rig.bridge.permit.granted
    rig.wait(2)
    assert rig.cause is Cause.PLANNER_SILENT


def test_statuses_go_with_their_planner():
    rig = under_way()
    rig.bridge.following.goals.on_planner_gone(rig.now, replaced=True)
    assert not rig.moves() and rig.cause is Cause.GOAL_LOST
    rig.rearm()
    assert rig.bridge.reason == "waiting for a goal" and not rig.moves() and not rig.cancels


@pytest.mark.parametrize(
    ("jump", "ends"),
    [(Pose(0.2, 0.1, 0.1), False), (Pose(0, 0.5, 0), True), (Pose(0, 0, math.pi / 6), True)],
)
def test_jump_on_the_map_ends_the_journey(jump, ends):
    rig, start = under_way(), Pose(40, -7, 2)

    def locate(error):
        motion = rig.bridge.lidars.memory.motion
        return lambda now: rig.bridge.on_map_pose(start.then(motion.pose).then(error), now)

    assert rig.moves(5, each=locate(Pose(0, 0, 0)))
    assert rig.moves(each=locate(jump)) is not ends
    assert (rig.cause is Cause.LOCALISATION_JUMP) is ends


@pytest.mark.parametrize("allowed", [False, True])
def test_bridge_does_not_stay_armed_beside_a_planner_that_can_drive_the_base(allowed):
    rig = under_way(allow_other_publishers=allowed)
    rig.bridge.on_other_publishers(["/docking_server"], rig.now)
    assert rig.moves() is rig.bridge.arm(rig.now) is allowed
    assert allowed or "/docking_server" in rig.bridge.reason


def test_goal_that_a_program_keeps_repeating_does_not_undo_a_stop():
    rig, numbers = Planned(), iter(range(100))
    kitchen, desk, bed = 1 + 2j, 4 + 0j, 7 + 3j

    def send(place, seconds=1):
        number = next(numbers)
        rig.bridge.on_goal(rig.now, 0, place + number / 1000)
        rig.list(**dict.fromkeys(map(bytes.decode, rig.goals), ABORTED))
        rig.list(**{f"goal {number}": EXECUTING})
        return rig.moves(seconds)

    assert send(kitchen)
    rig.stop()
    assert send(kitchen) and send(kitchen)
    rig.bridge.on_rider_stop(True, rig.now)
    assert not (send(kitchen) or send(kitchen))
    rig.rearm()
    assert not send(kitchen, 0.75) and ALL_GOALS in rig.cancels
    assert send(desk, 0.5)
    assert not send(kitchen)
    rig.bridge.disarm(rig.now)
    assert not (send(bed) or send(bed))
    rig.bridge.arm(rig.now)
    assert not send(bed)


def test_action_client_may_cancel_its_own_goal_and_send_the_next_at_once():
    rig = under_way()
    rig.list(kitchen=GoalStatus.CANCELING)
    rig.list(kitchen=CANCELED)
    rig.list(desk=EXECUTING)
    assert rig.moves()


def test_first_list_of_a_planner_that_was_already_driving_begins_nothing():
    rig = Planned()
    rig.wait(1, sending=True)
    rig.stop()
    rig.list(kitchen=EXECUTING)
    assert not rig.moves() and ALL_GOALS in rig.cancels


@pytest.mark.parametrize("joined_late", [False, True])
def test_idle_zeros_are_no_journey_but_velocities_from_before_the_bridge_are(joined_late):
    rig = Planned()
    rig.wait(1, each=lambda now: rig.bridge.on_planned(STILL, now))
    rig.rearm()
    rig.wait(1, each=lambda now: rig.bridge.on_planned(STILL, now))
    rig.bridge.on_planned(PLANNED, rig.now, joined_late=joined_late)
    assert rig.moves() is not joined_late
