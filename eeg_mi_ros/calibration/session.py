"""The steps of a calibration sitting, as a state machine."""

import logging
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from eeg_mi_ros.calibration import clenches
from eeg_mi_ros.calibration.background import Job, Progress
from eeg_mi_ros.calibration.candidate import Candidate, Train, train_candidate
from eeg_mi_ros.calibration.checks import judge_check
from eeg_mi_ros.calibration.cue_run import CueRun
from eeg_mi_ros.calibration.feed import Feed
from eeg_mi_ros.calibration.feedback import Feedback
from eeg_mi_ros.calibration.practice_choice import PracticeChoice
from eeg_mi_ros.calibration.profile import Profile
from eeg_mi_ros.calibration.protocol import CalibrationError
from eeg_mi_ros.calibration.shelf import CHECK, CLENCHES, PRACTICE, RUN
from eeg_mi_ros.calibration.simulator import Simulator
from eeg_mi_ros.core.errors import EegMiError, listed
from eeg_mi_ros.dashboard.messages import Command
from eeg_mi_ros.decoding.model import WAIT
from eeg_mi_ros.navigation.courses import COURSES
from eeg_mi_ros.training.dataset import FEWEST_TRIALS

STEPS = ("fit", "check", "record", "train", "clench", "practise", "drive", "choose")
# The steps that cue a run, for each kind of bag.
_RUN_STEPS = {RUN: "record", CHECK: "check", CLENCHES: "clench", PRACTICE: "practise"}
_NO_EEG = "There is no EEG"
_COURSE = "corridor"

_logger = logging.getLogger(__name__)


class Session:
    """The present `step`, and whatever is under way in it. `notice` is the latest refusal."""

    def __init__(self, feed: Feed, profile: Profile, train: Train) -> None:
        self.feed, self.profile, self._train = feed, profile, train
        self.step, self.notice, self.finished = STEPS[0], profile.unreadable, False
        self.run: CueRun | None = None
        self.practised: CueRun | None = None
        self.training: Job[Candidate] | None = None
        self.checking: Job[dict[str, Any]] | None = None
        self.simulator: Simulator | None = None
        self.choice: PracticeChoice | None = None
        if names := listed(run.path.name for run in profile.shelf.runs):
            _logger.info("going on from %s in %s", names, profile.shelf.folder)

    def tick(self, now: float) -> None:
        """Read the EEG, and go on with the step."""
        events = self.feed.read(now)
        if self.notice.startswith(_NO_EEG) and self.feed.flowing(now):
            self.notice = ""
        try:
            if self.run:
                self.run.tick(events, now)
                if self.run.complete:
                    self._end_run(now)
            if self.simulator:
                self.simulator.tick(events, now)
            if self.choice:
                self.choice.tick(events, now)
            self._follow_jobs()
        except EegMiError as error:
            self._recover(error, now)

    def handle(self, page: object, command: Command, now: float) -> None:
        """Act on a command. One that does not suit the present step is ignored."""
        if self.finished:
            return
        self.notice = ""
        if self.step != "fit":  # A fault found at the start outlasts the first screen.
            self.profile.memory.problem = ""
        try:
            self._act(page, command, now)
        except EegMiError as error:
            self.notice = str(error)

    def open_steps(self) -> list[str]:
        """Return the steps that the user may go to."""
        if self.run:  # An electrode can be fixed during a pause.
            return ["fit", _RUN_STEPS[self.run.kind]]
        if self.training:
            return ["fit", "train"]
        if self.checking:
            return ["fit", "check"]
        closed = set() if self.profile.model else {"drive", "choose"}
        if not self.profile.model_suits(self.profile.protocol.classes):
            closed |= {"check", "practise"}
        return [step for step in STEPS if step not in closed]

    def close(self) -> None:
        """Close any open bag, and cancel any training."""
        if self.training:
            self.training.cancel()
        run, self.run = self.run, None
        if run:
            run.close_bag()
            if run.kind == CLENCHES:  # A test that has already failed still counts.
                self._judge_clenches(run)

    def _act(self, page: object, command: Command, now: float) -> None:
        profile = self.profile
        name, fields = command.name, command.fields
        idle = not (self.run or self.training or self.checking)
        if name == "go_to":
            self._go_to(fields["step"], now)
        elif name == "start":
            self._start(page, now)
        elif name == "pause" and self.run:
            self.run.pause("", now)
        elif name == "end_run" and self.run:
            self._end_run(now)
        elif name == "set_style":
            profile.remember_protocol(style=fields["style"])
        elif name == "set_task" and idle:
            profile.remember_protocol(classes=profile.tasks[fields["task"]])
            self.practised = profile.kept.candidate = None
            self._go_to("record", now)
        elif name == "use_run" and idle and fields["run"] < len(profile.shelf.runs):
            profile.shelf.change(profile.shelf.runs[fields["run"]], used=fields["used"])
        elif name == "add_practice" and idle and self.practised:
            for run in self.practised.bags:
                profile.shelf.change(run, used=run not in self.practised.spoilt)
            self._start_training(now)
        elif name == "train" and idle:
            self._start_training(now)
        elif name == "use_new" and idle and profile.kept.candidate:
            self._keep_candidate()
        elif name == "keep_old" and idle:
            profile.kept.candidate = None
        elif name == "finish" and idle:
            self.simulator, self.choice, self.finished = None, None, True

    def _go_to(self, step: str, now: float) -> None:
        profile = self.profile
        if step not in self.open_steps():
            return
        if self.run and step == "fit":
            self.run.pause("", now)
        if not self.run:
            self.feed.imagine(WAIT)
        self.simulator = self.choice = None
        if step == "choose" and profile.model:
            self.choice = PracticeChoice(profile.model, self.feed, profile.shelf.folder)
        if step == "drive" and profile.model:
            self.simulator = Simulator(profile.model, self.feed, COURSES[_COURSE])
        self.step = step

    def _start(self, page: object, now: float) -> None:
        profile = self.profile
        if self.step not in _RUN_STEPS.values() or self.checking:
            return
        if not self.feed.flowing(now):
            raise CalibrationError(f"{_NO_EEG}: {self.feed.status.message}")
        profile.remember_protocol()
        if self.run is None and self.step == "practise" and profile.model:
            protocol, feedback = profile.protocol.for_practice(), Feedback(profile.model)
            self.run = CueRun(protocol, self.feed, profile.shelf, PRACTICE, feedback)
        elif self.run is None and self.step == "clench":
            self.run = CueRun(clenches.PROTOCOL, self.feed, profile.clenches.shelf, CLENCHES)
        elif self.run is None and self.step == "check":
            self.run = CueRun(profile.protocol.for_check(), self.feed, profile.shelf, CHECK)
        self.run = self.run or CueRun(profile.protocol, self.feed, profile.shelf)
        self.run.go_on(page, now)

    def _end_run(self, now: float) -> None:
        profile = self.profile
        run, self.run = self.run, None
        assert run is not None
        run.pause("", now)
        run.close_bag()
        for bag in run.bags:
            _logger.info("%s holds %d trials", bag.path, bag.trials.total())
        planned = profile.protocol.runs * profile.protocol.arrows_a_run
        if run.feedback:
            self.practised = run
        elif run.kind == CLENCHES:
            self._judge_clenches(run)
        elif run.kind == CHECK:
            self._start_checking(run)
        elif run.spoilt:
            self._go_to("train", now)  # Its list of runs says what was left unticked, and why.
        elif run.complete and (profile.todays_check or profile.arrows >= planned):
            self._start_training(now)

    def _judge_clenches(self, run: CueRun) -> None:
        self.profile.clenches.judge(run.bags)
        self.profile.kept.set_clench_level(self.profile.clench_level)

    def _start_training(self, now: float) -> None:
        profile = self.profile
        if lacking := profile.lacking:
            raise CalibrationError(
                f"Training needs {FEWEST_TRIALS} trials of {listed(lacking)}. Record another run."
            )
        self._go_to("train", now)
        runs, classes = profile.shelf.used, (WAIT, *profile.protocol.classes)
        work = self._comparing(lambda told: train_candidate(self._train, runs, classes, told))
        self.training, profile.kept.candidate = Job(work), None

    def _comparing(self, make: Callable[[Progress], Candidate]) -> Callable[[Progress], Candidate]:
        """Return work that makes a candidate, and compares it with the model in use."""
        old, runs, today = self.profile.model, list(self.profile.shelf.runs), self.feed.today
        first_bag = self.profile.todays_check.get("bag")
        check = [run for run in runs if run.part_of == first_bag]
        return lambda progress: make(progress).compared(old, runs, check, today)

    def _start_checking(self, run: CueRun) -> None:
        if run.done < run.total:
            raise CalibrationError(
                f"The check was ended after {run.done} of {run.total} arrows. "
                "Only a whole check is judged."
            )
        if model := self.profile.model:
            time = self.feed.time_of_day
            self.checking = Job(lambda _: judge_check(model, run.bags, time))

    def _follow_jobs(self) -> None:
        if self.checking and (check := self.checking.result()):
            self.checking = None
            self.profile.add_check(check)
            if waiting := self.profile.kept.candidate:  # This check can settle the open question.
                self.training = Job(self._comparing(lambda _: waiting))
                self.step = "train"
        elif self.training and (candidate := self.training.result()):
            self.training = self.practised = None
            if self.profile.kept.offer(candidate):
                self._keep_candidate()

    def _keep_candidate(self) -> None:
        profile = self.profile
        profile.kept.keep(profile.clench_level, profile.shelf.folder.name, self.feed.time_of_day)
        _logger.info("wrote %s. %s", profile.kept.path, profile.kept.verdict.headline)

    def _recover(self, error: EegMiError, now: float) -> None:
        """Show an error such as a full disk, and end the present step but not the sitting."""
        _logger.warning("%s", error)
        self.notice, self.training, self.checking = str(error), None, None
        if self.run:
            self.run.pause("", now)
            with suppress(EegMiError):
                self.run.close_bag()
        if self.simulator or self.choice:
            self._go_to("train", now)
