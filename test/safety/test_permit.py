"""The table of transitions and the codes are the same in the code, the message and the manual."""

import re
from pathlib import Path

from eeg_mi_ros.driving.status import Hindrance
from eeg_mi_ros.safety.causes import Cause
from eeg_mi_ros.safety.permit import TRANSITIONS, Phase

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/how-it-works/safety.md").read_text()


def test_manual_shows_the_table_of_transitions():
    rows = re.findall(r"^\| `([A-Z_]+)` \|[^|]*\| ([A-Z_, ]+) \| ([A-Z_]+) \|$", PAGE, re.MULTILINE)
    assert {event: (set(counts.split(", ")), leads) for event, counts, leads in rows} == {
        event.name: ({phase.name for phase in counts}, leads.name)
        for event, (counts, leads) in TRANSITIONS.items()
    }


def test_every_test_that_the_manual_names_exists():
    tests = "".join(path.read_text() for path in (ROOT / "test").rglob("test_*.py"))
    named = re.findall(r"`(test_\w+)`", PAGE)
    assert len(named) > 20 and [name for name in named if f"def {name}(" not in tests] == []


def test_codes_are_those_of_the_message():
    constants = re.findall(r"uint8 (\w+)=(\d+)", (ROOT / "msg/TeleopStatus.msg").read_text())
    assert {name: int(value) for name, value in constants} == {
        f"{kind.__name__.upper()}_{code.name}": code
        for kind in (Phase, Cause, Hindrance)
        for code in kind
    }
