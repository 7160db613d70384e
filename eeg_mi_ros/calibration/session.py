"""The state machine of a calibration sitting. Every open page shows the same step."""

import logging
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from eeg_mi_ros.calibration import clenches
from eeg_mi_ros.calibration.background import Job, Progress
from eeg_mi_ros.calibration.candidate import Candidate, Train, train_candidate
from eeg_mi_ros.calibration.checks import check_frame, judge_check, progress_frame
from eeg_mi_ros.calibration.cue_run import CueRun
from eeg_mi_ros.calibration.feed import Feed
from eeg_mi_ros.calibration.feedback import Feedback
from eeg_mi_ros.calibration.folders import runs_folder
from eeg_mi_ros.calibration.kept_model import KeptModel
from eeg_mi_ros.calibration.memory import Memory
from eeg_mi_ros.calibration.practice_choice import PracticeChoice
from eeg_mi_ros.calibration.protocol import STYLES, TASKS, USUAL_TASKS, CalibrationError, Protocol
from eeg_mi_ros.calibration.shelf import CHECK, CLENCHES, PRACTICE, RUN, Shelf
from eeg_mi_ros.calibration.simulator import Simulator
from eeg_mi_ros.calibration.traces import traces_frame
from eeg_mi_ros.core.errors import EegMiError, listed
from eeg_mi_ros.dashboard import driving_view
from eeg_mi_ros.dashboard.messages import ALIVE, Command, Grammar, text
from eeg_mi_ros.decoding.model import WAIT, Model
from eeg_mi_ros.navigation.courses import COURSES
from eeg_mi_ros.training.dataset import FEWEST_TRIALS

STEPS = ("fit", "check", "record", "train", "clench", "practise", "drive", "choose")
# The steps that cue a run, for each kind of bag.
_RUN_STEPS = {RUN: "record", CHECK: "check", CLENCHES: "clench", PRACTICE: "practise"}
_PLAIN_COMMANDS = (
    "start", "pause", "end_run", "train", "add_practice", "use_new", "keep_old", "finish",
)  # fmt: skip
_NO_EEG = "There is no EEG"
_COURSE = "corridor"
_LONGEST_NOTICE = 600

_logger = logging.getLogger(__name__)


class Session:
    """The `View` of one sitting. It saves models to `out`; `model` is the usable one found there.

    `source` is the source as the user named it, for the command that drives with the model.
    `options` are those that `train` uses, as on the command line.
    `resume` says which of the protocol's "classes" and "cues" to take from the last sitting.
    """

    def __init__(
        self,
        feed: Feed,
        protocol: Protocol,
        train: Train,
        *,
        out: Path,
        source: str,
        options: str = "",
        model: Model | None = None,
        resume: Collection[str] = (),
    ) -> None:
        self.finished = False
        self._feed, self._protocol, self._train = feed, protocol, train
        self._folder = runs_folder(out)
        # EEG that is not the user's own is kept apart.
        self._prefix = "replay-" if feed.replay else "synthetic-" * feed.synthetic
        self._memory = Memory(self._folder / f"{self._prefix}memory.json")
        self.kept = KeptModel(
            out, model, self._memory, source=source, options=options, stand_in=bool(self._prefix)
        )
        self.clenches = clenches.Clenches(self._folder / f"{self._prefix}clenches", self._memory)
        if "classes" in resume:
            self._protocol = replace(self._protocol, classes=TASKS[self._last_task()])
        if "cues" in resume and (style := self._memory.get("cues")):
            self._protocol = replace(self._protocol, style=style)
        offered = (self._protocol.classes, *USUAL_TASKS, *map(TASKS.__getitem__, self._recorded()))
        self._tasks = {"-".join(task): task for task in offered}
        self._shelves: dict[str, Shelf] = {}
        self._step, self._notice = STEPS[0], self._unreadable()
        self._run: CueRun | None = None
        self._practised: CueRun | None = None
        self._training: Job[Candidate] | None = None
        self._checking: Job[dict[str, Any]] | None = None
        self._simulator: Simulator | None = None
        self._choice: PracticeChoice | None = None
        self.grammar: Grammar = {
            **driving_view.GRAMMAR,
            "go_to": {"step": STEPS},
            "set_task": {"task": tuple(self._tasks)},
            "set_style": {"style": STYLES},
            "use_run": {"run": int, "used": bool},
            "shown": {"cue": int, "waited_ms": int, "sound_ms": int},
            **{name: {} for name in _PLAIN_COMMANDS},
        }
        if runs := self.shelf.runs:
            _logger.info(
                "going on from %s in %s", listed(r.path.name for r in runs), self.shelf.folder
            )

    @property
    def shelf(self) -> Shelf:
        """The runs of the present task."""
        name = self._prefix + self._protocol.task
        if name not in self._shelves:
            self._shelves[name] = Shelf(self._folder / name, memory=self._memory, model=self.model)
        return self._shelves[name]

    @property
    def model(self) -> Model | None:
        """The model in use."""
        return self.kept.model

    @property
    def todays_check(self) -> dict[str, Any] | None:
        """The result of today's newest check, if there was one."""
        check = self._newest_check()
        return check_frame(check, self.kept.model_id) if check else None

    def tick(self, now: float) -> bool:
        """See `View.tick`."""
        before = self._moment()
        events = self._feed.read(now)
        if self._notice.startswith(_NO_EEG) and self._feed.flowing(now):
            self._notice = ""
        try:
            if self._run:
                self._run.tick(events, now)
                if self._run.complete:
                    self._end_run(now)
            if self._simulator:
                self._simulator.tick(events, now)
            if self._choice:
                self._choice.tick(events, now)
            self._follow_jobs()
        except EegMiError as error:
            self._recover(error, now)
        return before != self._moment()

    def map_picture(self) -> None:
        """See `View.map_picture`. The simulator's course is drawn from its walls."""

    def handle(self, page: object, command: Command, now: float) -> None:
        """See `View.handle`. A command that does not suit the present step is ignored."""
        if command.name == ALIVE or command.name in driving_view.GRAMMAR:
            if self._simulator:
                self._simulator.view.handle(page, command, now)
            if self._choice:
                self._choice.handle(page, command, now)
            if self._run:
                self._run.on_alive(page, now)
        elif command.name == "shown":
            if self._run:
                self._run.on_shown(page, command, now)
        elif not self.finished:
            self._notice = ""
            if self._step != "fit":  # A fault found at the start outlasts the first screen.
                self._memory.problem = ""
            try:
                self._act(page, command, now)
            except EegMiError as error:
                self._notice = str(error)

    def leave(self, page: object, now: float) -> None:
        """See `View.leave`."""
        if self._simulator:
            self._simulator.view.leave(page, now)
        if self._choice:
            self._choice.leave(page, now)
        if self._run and self._run.page is page:
            self._run.pause("The page was closed or hidden.", now)

    def frame(self, page: object, now: float) -> dict[str, Any]:
        """See `View.frame`."""
        frame = {
            "screen": "done" if self.finished else self._screen(),
            "synthetic": self._feed.synthetic,
            "signal": self._feed.signal.frame(now),
            "calibration": self._calibration_frame(now),
            "run": self._run and self._run.frame(page),
        }
        if frame["screen"] == "fit":
            frame["traces"] = traces_frame(self._feed.signal)
        elif frame["screen"] == "check":
            frame["progress"] = progress_frame(self._memory, self.shelf.folder.name)
        activity = self._simulator or self._choice
        return frame | (activity.frame(page, now) if activity else {})

    def close(self) -> None:
        """Close any open bag, and cancel any training."""
        if self._training:
            self._training.cancel()
        if self._run:
            self._run.close_bag()
            if self._run.kind == CLENCHES:  # A test that has already failed still counts.
                self._judge_clenches(self._run)

    def _moment(self) -> tuple[object, ...]:
        return self._step, self._run and self._run.cue_number, self._choice and self._choice.moment

    def _act(self, page: object, command: Command, now: float) -> None:
        name, fields = command.name, command.fields
        idle = not (self._run or self._training or self._checking)
        if name == "go_to":
            self._go_to(fields["step"], now)
        elif name == "start":
            self._start(page, now)
        elif name == "pause" and self._run:
            self._run.pause("", now)
        elif name == "end_run" and self._run:
            self._end_run(now)
        elif name == "set_style":
            self._protocol = replace(self._protocol, style=fields["style"])
            self._remember_protocol()
        elif name == "set_task" and idle:
            self._protocol = replace(self._protocol, classes=self._tasks[fields["task"]])
            self._practised = self.kept.candidate = None
            self._remember_protocol()
            self._go_to("record", now)
        elif name == "use_run" and idle and fields["run"] < len(self.shelf.runs):
            self.shelf.change(self.shelf.runs[fields["run"]], used=fields["used"])
        elif name == "add_practice" and idle and self._practised:
            for run in self._practised.bags:
                self.shelf.change(run, used=True)
            self._start_training(now)
        elif name == "train" and idle:
            self._start_training(now)
        elif name == "use_new" and idle and self.kept.candidate:
            self._keep_candidate()
        elif name == "keep_old" and idle:
            self.kept.candidate = None
        elif name == "finish" and idle:
            self._simulator, self._choice, self.finished = None, None, True

    def _recorded(self) -> dict[str, float]:
        """Return the tasks that have a folder of runs, with the time of its last change."""
        folders = {task: self._folder / f"{self._prefix}{task}" for task in TASKS}
        return {task: path.stat().st_mtime for task, path in folders.items() if path.is_dir()}

    def _last_task(self) -> str:
        """Return the last sitting's task. With no memory, go by the model or the newest runs."""
        ages = self._recorded()
        of_model = next((task for task in TASKS if self._model_suits(TASKS[task])), None)
        newest = max(ages, key=lambda task: ages[task], default=self._protocol.task)
        return str(self._memory.get("classes") or of_model or newest)

    def _remember_protocol(self) -> None:
        self._memory.update(classes=self._protocol.task, cues=self._protocol.style)

    def _model_suits(self, classes: tuple[str, ...]) -> bool:
        return self.model is not None and {WAIT, *classes} == set(self.model.classes)

    def _open_steps(self) -> list[str]:
        if self._run:  # An electrode can be fixed during a pause.
            return ["fit", _RUN_STEPS[self._run.kind]]
        if self._training:
            return ["fit", "train"]
        if self._checking:
            return ["fit", "check"]
        closed = set() if self.model else {"drive", "choose"}
        if not self._model_suits(self._protocol.classes):
            closed |= {"check", "practise"}
        return [step for step in STEPS if step not in closed]

    def _screen(self) -> str:
        return "cues" if self._run and self._step != "fit" else self._step

    def _go_to(self, step: str, now: float) -> None:
        if step not in self._open_steps():
            return
        if self._run and step == "fit":
            self._run.pause("", now)
        if not self._run:
            self._feed.imagine(WAIT)
        self._simulator = self._choice = None
        if step == "choose" and self.model:
            self._choice = PracticeChoice(self.model, self._feed, self.shelf.folder)
        if step == "drive" and self.model:
            self._simulator = Simulator(self.model, self._feed, COURSES[_COURSE])
        self._step = step

    def _start(self, page: object, now: float) -> None:
        if self._step not in _RUN_STEPS.values() or self._checking:
            return
        if not self._feed.flowing(now):
            raise CalibrationError(f"{_NO_EEG}: {self._feed.status.message}")
        self._remember_protocol()
        if self._run is None and self._step == "practise" and self.model:
            protocol, feedback = self._protocol.for_practice(), Feedback(self.model)
            self._run = CueRun(protocol, self._feed, self.shelf, PRACTICE, feedback)
        elif self._run is None and self._step == "clench":
            self._run = CueRun(clenches.PROTOCOL, self._feed, self.clenches.shelf, CLENCHES)
        elif self._run is None and self._step == "check":
            self._run = CueRun(self._protocol.for_check(), self._feed, self.shelf, CHECK)
        self._run = self._run or CueRun(self._protocol, self._feed, self.shelf)
        self._run.go_on(page, now)

    def _end_run(self, now: float) -> None:
        run, self._run = self._run, None
        assert run is not None
        run.pause("", now)
        run.close_bag()
        for bag in run.bags:
            _logger.info("%s holds %d trials", bag.path, bag.trials.total())
        if run.feedback:
            self._practised = run
        elif run.kind == CLENCHES:
            self._judge_clenches(run)
        elif run.kind == CHECK:
            self._start_checking(run)
        elif not all(bag.used for bag in run.bags):
            self._go_to("train", now)  # Its list of runs says what was left unticked, and why.
        elif run.complete and (self.todays_check or self._arrows() >= self._planned_arrows()):
            self._start_training(now)

    def _judge_clenches(self, run: CueRun) -> None:
        self.clenches.judge(run.bags)
        self.kept.set_clench_level(self._clench_level())

    def _planned_arrows(self) -> int:
        return self._protocol.runs * self._protocol.arrows_a_run

    def _arrows(self) -> int:
        trials = self.shelf.trials
        return sum(trials[name] for name in self._protocol.classes)

    def _lacking(self) -> list[str]:
        trials = self.shelf.trials
        return [name for name in (*self._protocol.classes, WAIT) if trials[name] < FEWEST_TRIALS]

    def _start_training(self, now: float) -> None:
        if lacking := self._lacking():
            raise CalibrationError(
                f"Training needs {FEWEST_TRIALS} trials of {listed(lacking)}. Record another run."
            )
        self._go_to("train", now)
        runs, classes = self.shelf.used, (WAIT, *self._protocol.classes)
        work = self._comparing(lambda told: train_candidate(self._train, runs, classes, told))
        self._training, self.kept.candidate = Job(work), None

    def _comparing(self, make: Callable[[Progress], Candidate]) -> Callable[[Progress], Candidate]:
        """Return work that makes a candidate, and compares it with the model in use."""
        old, runs, today = self.model, list(self.shelf.runs), self._feed.today
        first_bag = self._newest_check().get("bag")
        check = [run for run in runs if run.part_of == first_bag]
        return lambda progress: make(progress).compared(old, runs, check, today)

    def _start_checking(self, run: CueRun) -> None:
        if run.done < run.total:
            raise CalibrationError(
                f"The check was ended after {run.done} of {run.total} arrows. "
                "Only a whole check is judged."
            )
        if model := self.model:
            time = self._feed.time_of_day
            self._checking = Job(lambda _: judge_check(model, run.bags, time))

    def _newest_check(self) -> dict[str, Any]:
        """Return the entry of today's newest check that was whole and usable, or {}."""
        checks = self._memory.get("checks", self.shelf.folder.name)
        return checks[-1] if checks and checks[-1]["time"].startswith(self._feed.today) else {}

    def _unreadable(self) -> str:
        names = self.shelf.unreadable + self.clenches.shelf.unreadable
        return f"These runs cannot be read, and are left out: {listed(names)}." if names else ""

    def _follow_jobs(self) -> None:
        if self._checking and (check := self._checking.result()):
            self._checking = None
            self._memory.append("checks", self.shelf.folder.name, check)
            self.kept.note_check(check["outcome"])
            if waiting := self.kept.candidate:  # This check can settle the open question.
                self._training = Job(self._comparing(lambda _: waiting))
                self._step = "train"
        elif self._training and (candidate := self._training.result()):
            self._training = self._practised = None
            if self.kept.offer(candidate):
                self._keep_candidate()

    def _keep_candidate(self) -> None:
        self.kept.keep(self._clench_level(), self.shelf.folder.name, self._feed.time_of_day)
        _logger.info("wrote %s. %s", self.kept.path, self.kept.verdict.headline)

    def _clench_level(self) -> float | None:
        untested = self.model.clench_level if self.model else None
        return self.clenches.level if self.clenches.fit else untested

    def _recover(self, error: EegMiError, now: float) -> None:
        """Show an error such as a full disk, and end the present step but not the sitting."""
        _logger.warning("%s", error)
        self._notice, self._training, self._checking = str(error), None, None
        if self._run:
            self._run.pause("", now)
            with suppress(EegMiError):
                self._run.close_bag()
        if self._simulator or self._choice:
            self._go_to("train", now)

    def _calibration_frame(self, now: float) -> dict[str, Any]:
        protocol, practised = self._protocol, self._practised
        tally = practised and practised.feedback
        return {
            "step": self._step,
            "open_steps": self._open_steps(),
            "notice": text(self._notice or self._memory.problem, _LONGEST_NOTICE),
            "flowing": self._feed.flowing(now),
            "drivable": self._feed.status.drivable,
            "source": text(self._feed.status.message, _LONGEST_NOTICE),
            "replay": self._feed.replay,
            "tasks": list(self._tasks),
            "task": protocol.task,
            "style": protocol.style,
            "arrows_a_run": protocol.arrows_a_run,
            "run_seconds": protocol.run_seconds,
            "practice_arrows": protocol.for_practice().arrows_a_run,
            "check_arrows": protocol.for_check().arrows_a_run,
            "check_seconds": protocol.for_check().run_seconds,
            "planned_runs": protocol.runs,
            "arrows": self._arrows(),
            "trainable": not self._lacking(),
            "folder": text(str(self.shelf.folder)),
            "today": self._feed.today,
            "runs": [run.frame() for run in self.shelf.runs],
            "unreadable": text(self._unreadable(), _LONGEST_NOTICE),
            "training": self._training and {"share": self._training.share},
            "checking": self._checking is not None,
            "check": self.todays_check,
            "failed_check": self.kept.failed_check,
            "model": self.kept.frame(),
            "candidate": self.kept.candidate_frame(),
            "clenches": self.clenches.frame(),
            "practised": tally
            and {"trials": tally.trials, "hits": tally.hits, "wrong": tally.wrong},
        }
