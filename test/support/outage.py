"""What a chair must do when its pipeline breaks, judged from the commands that it is sent."""

import time
from itertools import pairwise

from eeg_mi_ros.driving.settings import Settings
from support.waiting import wait_until

# Any valid intent moves the chair, and it stays armed while a node starts on a busy machine.
RESTLESS = {
    "mode": "cruise",
    "require_scan": False,
    "disarm_after": 120.0,
    "resume_within": 1e6,
    "unattended_time": 1e6,
}
_LIMITS = Settings()
# Time is counted in the bridge's commands, which slow down with the machine. The 0.7 s are for what
# is still in the pipeline. The exact times are tested without processes.
_STOPPED_AFTER = round((_LIMITS.intent_timeout + 0.7) * _LIMITS.command_rate)


def wait_for_motion(speeds):
    """`speeds` is a growing list of (time.monotonic(), linear.x)."""
    since = time.monotonic()
    wait_until(lambda: speeds and speeds[-1][0] > since and speeds[-1][1] > 0.1, "motion")


def check_outage(speeds, begin, end):
    """Break the pipeline with `begin()`, mend it with `end()`, and check both reactions."""
    wait_for_motion(speeds)
    begin()
    deadline = len(speeds) + _STOPPED_AFTER
    wait_until(lambda: len(speeds) >= deadline + 10, "the commands during the outage")
    during = list(speeds)
    end()
    assert {speed for _, speed in during[deadline:]} == {0}

    wait_for_motion(speeds)
    comeback = [speed for _, speed in speeds[len(during) - 1 :]]
    # The ramp's longest step is 0.2 s, and its first from rest is one command period.
    for before, after in pairwise(comeback):
        seconds = 0.2 if before else 1 / _LIMITS.command_rate
        assert after - before <= _LIMITS.max_linear_acceleration * seconds + 1e-9
