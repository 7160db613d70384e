"""Calibration as the pages see it: the commands that they may send, and the frame that they get."""

from typing import Any

from eeg_mi_ros.calibration.checks import check_frame, progress_frame
from eeg_mi_ros.calibration.protocol import STYLES
from eeg_mi_ros.calibration.session import STEPS, Session
from eeg_mi_ros.calibration.traces import traces_frame
from eeg_mi_ros.dashboard import driving_view
from eeg_mi_ros.dashboard.messages import ALIVE, Command, Grammar, text

_PLAIN_COMMANDS = (
    "start", "pause", "end_run", "train", "add_practice", "use_new", "keep_old", "finish",
)  # fmt: skip
_LONGEST_NOTICE = 600


class CalibrationView:
    """The `View` of a `session`. Every open page shows the same step."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.grammar: Grammar = {
            **driving_view.GRAMMAR,
            "go_to": {"step": STEPS},
            "set_task": {"task": tuple(session.profile.tasks)},
            "set_style": {"style": STYLES},
            "use_run": {"run": int, "used": bool},
            "shown": {"cue": int, "waited_ms": int, "sound_ms": int},
            **{name: {} for name in _PLAIN_COMMANDS},
        }

    def tick(self, now: float) -> bool:
        """See `View.tick`."""
        before = self._moment()
        self._session.tick(now)
        return before != self._moment()

    def map_picture(self) -> None:
        """See `View.map_picture`. The simulator's course is drawn from its walls."""

    def handle(self, page: object, command: Command, now: float) -> None:
        """See `View.handle`."""
        session = self._session
        if command.name == ALIVE or command.name in driving_view.GRAMMAR:
            if session.simulator:
                session.simulator.view.handle(page, command, now)
            if session.choice:
                session.choice.handle(page, command, now)
            if session.run:
                session.run.on_alive(page, now)
        elif command.name != "shown":
            session.handle(page, command, now)
        elif session.run:
            session.run.on_shown(page, command, now)

    def leave(self, page: object, now: float) -> None:
        """See `View.leave`."""
        session = self._session
        if session.simulator:
            session.simulator.view.leave(page, now)
        if session.choice:
            session.choice.leave(page, now)
        if session.run and session.run.page is page:
            session.run.pause("The page was closed or hidden.", now)

    def frame(self, page: object, now: float) -> dict[str, Any]:
        """See `View.frame`."""
        session, feed, profile = self._session, self._session.feed, self._session.profile
        screen = "cues" if session.run and session.step != "fit" else session.step
        # In a pause, the Fit screen must judge the electrodes as the run did.
        usual = session.run.electrodes.usual_levels if session.run else None
        frame = {
            "screen": "done" if session.finished else screen,
            "synthetic": feed.synthetic,
            "signal": feed.signal.frame(now, usual_levels=usual),
            "calibration": self._calibration_frame(now),
            "run": session.run and session.run.frame(page),
        }
        if frame["screen"] == "fit":
            frame["traces"] = traces_frame(feed.signal)
        elif frame["screen"] == "check":
            frame["progress"] = progress_frame(profile.memory, profile.shelf.folder.name)
        activity = session.simulator or session.choice
        return frame | (activity.frame(page, now) if activity else {})

    def _moment(self) -> tuple[object, ...]:
        run, choice = self._session.run, self._session.choice
        return self._session.step, run and run.cue_number, choice and choice.moment

    def _calibration_frame(self, now: float) -> dict[str, Any]:
        session, feed, profile = self._session, self._session.feed, self._session.profile
        protocol, kept, check = profile.protocol, profile.kept, profile.todays_check
        tally = session.practised and session.practised.feedback
        return {
            "step": session.step,
            "open_steps": session.open_steps(),
            "notice": text(session.notice or profile.memory.problem, _LONGEST_NOTICE),
            "flowing": feed.flowing(now),
            "drivable": feed.status.drivable,
            "source": text(feed.status.message, _LONGEST_NOTICE),
            "replay": feed.replay,
            "tasks": list(profile.tasks),
            "task": protocol.task,
            "style": protocol.style,
            "arrows_a_run": protocol.arrows_a_run,
            "run_seconds": protocol.run_seconds,
            "practice_arrows": protocol.for_practice().arrows_a_run,
            "check_arrows": protocol.for_check().arrows_a_run,
            "check_seconds": protocol.for_check().run_seconds,
            "planned_runs": protocol.runs,
            "arrows": profile.arrows,
            "trainable": not profile.lacking,
            "folder": text(str(profile.shelf.folder)),
            "today": feed.today,
            "runs": [run.frame() for run in profile.shelf.runs],
            "unreadable": text(profile.unreadable, _LONGEST_NOTICE),
            "training": session.training and {"share": session.training.share},
            "checking": session.checking is not None,
            "check": check_frame(check, kept.model_id) if check else None,
            "failed_check": kept.failed_check,
            "model": kept.frame(),
            "candidate": kept.candidate_frame(),
            "clenches": profile.clenches.frame(),
            "practised": tally
            and {"trials": tally.trials, "hits": tally.hits, "wrong": tally.wrong},
        }
