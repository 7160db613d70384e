"""The steps of a sitting: from fitting the headset to a choice. All open pages show the same."""

import logging
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from eeg_mi_ros.calibration import clenches
from eeg_mi_ros.calibration.cue_run import CueRun
from eeg_mi_ros.calibration.feed import Feed
from eeg_mi_ros.calibration.feedback import Feedback
from eeg_mi_ros.calibration.kept_model import KeptModel
from eeg_mi_ros.calibration.practice_choice import PracticeChoice
from eeg_mi_ros.calibration.protocol import (
    STYLES,
    USUAL_TASKS,
    CalibrationError,
    Protocol,
)
from eeg_mi_ros.calibration.shelf import CLENCHES, PRACTICE, RUN, Shelf, runs_folder
from eeg_mi_ros.calibration.simulator import Simulator
from eeg_mi_ros.calibration.traces import traces_frame
from eeg_mi_ros.calibration.trainer import Train, Training
from eeg_mi_ros.core.errors import EegMiError, listed
from eeg_mi_ros.dashboard import driving_view
from eeg_mi_ros.dashboard.messages import ALIVE, Command, Grammar, text
from eeg_mi_ros.decoding.model import WAIT, Model
from eeg_mi_ros.navigation.courses import COURSES
from eeg_mi_ros.training.dataset import FEWEST_TRIALS

STEPS = ("fit", "record", "train", "clench", "practise", "drive", "choose")
# The steps that cue a run, for each kind of bag.
_RUN_STEPS = {RUN: "record", CLENCHES: "clench", PRACTICE: "practise"}
_COURSE = "corridor"
_LONGEST_NOTICE = 600

_logger = logging.getLogger(__name__)


class Session:
    """A `View`. The model goes to `out`; `model` is the one that is there, if it is of use.

    `source` is the source as the user named it, for the command that drives with the model.
    """

    def __init__(
        self,
        feed: Feed,
        protocol: Protocol,
        train: Train,
        *,
        out: Path,
        source: str,
        model: Model | None = None,
    ) -> None:
        self.kept = KeptModel(out, source, model)
        self.finished = False
        self._feed, self._protocol, self._train = feed, protocol, train
        self._folder = runs_folder(out)
        # EEG that is not the user's own is kept apart.
        self._prefix = "replay-" if feed.replay else "synthetic-" * feed.synthetic
        self.clenches = clenches.Clenches(self._folder / f"{self._prefix}clenches")
        self._tasks = {"-".join(task): task for task in (protocol.classes, *USUAL_TASKS)}
        self._shelves: dict[str, Shelf] = {}
        self._step, self._notice = STEPS[0], ""
        self._run: CueRun | None = None
        self._practised: CueRun | None = None
        self._training: Training | None = None
        self._simulator: Simulator | None = None
        self._choice: PracticeChoice | None = None
        self.grammar: Grammar = {
            **driving_view.GRAMMAR,
            "go_to": {"step": STEPS},
            "set_task": {"task": tuple(self._tasks)},
            "set_style": {"style": STYLES},
            "use_run": {"run": int, "used": bool},
            "shown": {"cue": int, "waited_ms": int, "sound_ms": int},
            **{
                name: {}
                for name in ("start", "pause", "end_run", "train", "add_practice", "finish")
            },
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
            self._shelves[name] = Shelf(self._folder / name)
        return self._shelves[name]

    @property
    def model(self) -> Model | None:
        """The newest model."""
        return self.kept.model

    def tick(self, now: float) -> bool:
        """See `View.tick`."""
        before = self._moment()
        events = self._feed.read(now)
        try:
            if self._run:
                self._run.tick(events, now)
                if self._run.complete:
                    self._end_run(now)
            if self._simulator:
                self._simulator.tick(events, now)
            if self._choice:
                self._choice.tick(events, now)
            if self._training:
                self._follow(self._training)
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
        activity = self._simulator.view if self._simulator else self._choice
        return frame | (activity.frame(page, now) if activity else {})

    def close(self) -> None:
        """Finish the bag that is open. A training under way is dropped."""
        if self._training:
            self._training.cancel()
        if self._run:
            self._run.close_bag()

    def _moment(self) -> tuple[object, ...]:
        return self._step, self._run and self._run.cue_number, self._choice and self._choice.moment

    def _act(self, page: object, command: Command, now: float) -> None:
        name, fields = command.name, command.fields
        idle = not (self._run or self._training)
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
        elif name == "set_task" and idle:
            self._protocol = replace(self._protocol, classes=self._tasks[fields["task"]])
            self._practised = None
            self._go_to("record", now)
        elif name == "use_run" and idle and fields["run"] < len(self.shelf.runs):
            self.shelf.runs[fields["run"]].used = fields["used"]
        elif name == "add_practice" and idle and self._practised:
            for run in self._practised.bags:
                run.used = True
            self._start_training(now)
        elif name == "train" and idle:
            self._start_training(now)
        elif name == "finish" and idle:
            self._simulator, self._choice, self.finished = None, None, True

    def _open_steps(self) -> list[str]:
        if self._run:  # An electrode can be fixed during a pause.
            return ["fit", _RUN_STEPS[self._run.kind]]
        if self._training:
            return ["fit", "train"]
        cued = {WAIT, *self._protocol.classes}
        practisable = self.model is not None and cued == set(self.model.classes)
        with_model = ["drive", "choose"] if self.model else []
        return [*STEPS[:4], *["practise"] * practisable, *with_model]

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
        if self._step not in _RUN_STEPS.values():
            return
        if not self._feed.flowing(now):
            raise CalibrationError(f"There is no EEG: {self._feed.status.message}")
        if self._run is None and self._step == "practise" and self.model:
            protocol, feedback = self._protocol.for_practice(), Feedback(self.model)
            self._run = CueRun(protocol, self._feed, self.shelf, PRACTICE, feedback)
        elif self._run is None and self._step == "clench":
            self._run = CueRun(clenches.PROTOCOL, self._feed, self.clenches.shelf, CLENCHES)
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
            if run.complete:
                self.clenches.judge(run.bags)
                self.kept.set_clench_level(self.clenches.level)
        elif run.complete and self._arrows() >= self._protocol.runs * self._protocol.arrows_a_run:
            self._start_training(now)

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
        paths = [run.path for run in self.shelf.used]
        self._training = Training(self._train, paths, (WAIT, *self._protocol.classes))

    def _follow(self, training: Training) -> None:
        if (model := training.result()) is None:
            return
        earlier_level = self.model.clench_level if self.model else None
        level = self.clenches.level if self.clenches.fit else earlier_level
        self.kept.keep(replace(model, clench_level=level))
        self.kept.faulty = training.faulty
        self._training = self._practised = None
        _logger.info("wrote %s. %s", self.kept.path, self.kept.verdict.headline)

    def _recover(self, error: EegMiError, now: float) -> None:
        """A full disk, or a model that does not suit the headset, ends only the step."""
        _logger.warning("%s", error)
        self._notice, self._training = str(error), None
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
            "notice": text(self._notice, _LONGEST_NOTICE),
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
            "planned_runs": protocol.runs,
            "arrows": self._arrows(),
            "trainable": not self._lacking(),
            "folder": text(str(self.shelf.folder)),
            "runs": [
                {
                    "name": text(run.path.name),
                    "arrows": run.trials.total() - run.trials[WAIT],
                    "used": run.used,
                }
                for run in self.shelf.runs
            ],
            "training": self._training and {"share": self._training.share},
            "model": self.kept.frame(),
            "clenches": self.clenches.frame(),
            "practised": tally
            and {"trials": tally.trials, "hits": tally.hits, "wrong": tally.wrong},
        }
