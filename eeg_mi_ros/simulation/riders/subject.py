"""The person under test: their model, and held-out EEG for each command that they may want."""

import logging
from collections.abc import Mapping, Sequence

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.decoding.live import LiveDecoder
from eeg_mi_ros.decoding.model import WAIT, Model
from eeg_mi_ros.driving.intents import DrivingError, Intent, IntentMapper, MotionTable
from eeg_mi_ros.headsets.synthetic import SyntheticUser
from eeg_mi_ros.recordings.channels import channel_indices, missing_channels
from eeg_mi_ros.recordings.recording import Recording
from eeg_mi_ros.simulation.loop import STEP, Signals
from eeg_mi_ros.simulation.riders.trial_user import Samples, TrialUser
from eeg_mi_ros.training.dataset import make_dataset
from eeg_mi_ros.training.labels import refuse_withheld_classes, usual_events

_SHORTEST_TRIAL_SECONDS = 1.0
# The user rests this long before the start, which fills the decoder's window.
SETTLING_SECONDS = 5.0

_logger = logging.getLogger(__name__)


def wish_classes(model: Model, motions: MotionTable) -> dict[Intent, str]:
    """Return the class that the driver imagines for each of wait, left and right."""
    classes = {Intent.WAIT: WAIT} | {motions.intent(name): name for name in model.classes[::-1]}
    if motions.unmapped(model.classes) or not {Intent.LEFT, Intent.RIGHT} <= classes.keys():
        raise DrivingError(
            f"the model's classes are {listed(model.classes)}. Each needs a motion, with left and "
            "right among them: say which, as in --class-motions hands=left,feet=right."
        )
    return {wish: classes[wish] for wish in (Intent.WAIT, Intent.LEFT, Intent.RIGHT)}


class Subject:
    """A model, and the EEG to test it with: trials of `recordings`, or else the synthetic user.

    Recordings that the model was trained on are left out. `events` maps cue labels to classes,
    where they differ from the training files'. Steering needs trials of wait, left and right. With
    `choosing`, trials of the model's own classes are needed instead.
    """

    def __init__(
        self,
        model: Model,
        recordings: Sequence[Recording] = (),
        *,
        motions: MotionTable | None = None,
        events: Mapping[str, str] | None = None,
        trial_length: float | None = None,
        choosing: bool = False,
    ) -> None:
        self.model = model
        self.motions = motions or MotionTable()
        self.classes = {} if choosing else wish_classes(model, self.motions)
        self._needed = list(model.classes if choosing else self.classes.values())
        resting = [name for name in model.classes if self.motions.intent(name) is Intent.WAIT]
        # What the user does while nothing is asked of them.
        self.rest = resting[0] if resting else WAIT
        self.recordings = _held_out(model, recordings)
        self.trials: dict[str, list[Samples]] = {}
        if recordings:
            self._cut_trials(events or self._usual_events(), trial_length)
        elif missing := missing_channels(model.channels, SyntheticUser.channels):
            raise DrivingError(
                f"the synthetic user has no {listed(missing)}, which the model needs. "
                "Give a cued recording that the model was not trained on."
            )
        elif not model.synthetic:
            _logger.warning(
                "the model is of a real person and the EEG is synthetic, so the result says "
                "nothing of how they would drive. Give a recording of theirs."
            )

    @property
    def synthetic(self) -> bool:
        """Whether any of the EEG is simulated."""
        return not self.recordings or any(run.synthetic for run in self.recordings)

    @property
    def description(self) -> str:
        """The end of a sentence that says what the EEG is."""
        if not self.recordings:
            return "the synthetic user. This is not real EEG."
        count = sum(map(len, self.trials.values()))
        names = listed((recording.name for recording in self.recordings), limit=3)
        return f"{count} held-out {'synthetic ' * self.synthetic}trials of {names}."

    def user(self, seed: int) -> "CuedSyntheticUser | TrialUser":
        """Return a source of EEG that imagines the names in `classes`."""
        if not self.recordings:
            return CuedSyntheticUser(seed)
        return TrialUser(self.trials, self.model.channels, self.recordings[0].sample_rate, seed)

    def _usual_events(self) -> Mapping[str, str]:
        refuse_withheld_classes(self.recordings)
        if self.rest in self.model.classes:
            return self.model.events
        # A model with no rest class must still be tested on rest, so add the usual rest labels.
        usual = usual_events(cue.label for run in self.recordings for cue in run.cues)
        return {**{label: WAIT for label in usual if usual[label] == WAIT}, **self.model.events}

    def _cut_trials(self, events: Mapping[str, str], trial_length: float | None) -> None:
        first, channels = self.recordings[0], self.model.channels
        for run in self.recordings:
            if missing := missing_channels(channels, run.channels):
                raise DrivingError(
                    f"the model needs channels {listed(missing)}, which {run.name} lacks. "
                    "Give a recording from the headset that it was trained with."
                )
            if abs(run.sample_rate / first.sample_rate - 1) > 0.01:
                raise DrivingError(
                    f"{first.name} has {first.sample_rate:g} Hz and {run.name} has "
                    f"{run.sample_rate:g} Hz. Give files of one sample rate."
                )
        names = list(dict.fromkeys([*self._needed, self.rest]))
        self.trials = {name: [] for name in names}
        for trial in make_dataset(self.recordings, events, trial_length, classes=names).trials:
            run = self.recordings[trial.run]
            if trial.end - trial.onset >= _SHORTEST_TRIAL_SECONDS:
                rows = slice(
                    round(trial.onset * run.sample_rate), round(trial.end * run.sample_rate)
                )
                samples = run.data[rows, channel_indices(channels, run.channels)]
                self.trials[names[trial.target]].append(samples)
        if self.rest not in self._needed and not self.trials[self.rest]:
            del self.trials[self.rest]
            self.rest = names[0]
        if lacking := [name for name in self._needed if not self.trials[name]]:
            raise DrivingError(
                f"there is no trial of {listed(lacking)} that lasts a second in "
                f"{listed(run.name for run in self.recordings)}. Give a run with "
                f"{listed(self._needed)}, or name their labels with --events."
            )


class CuedSyntheticUser(SyntheticUser):
    """The synthetic user with `TrialUser`'s `cue`. It has no trials to restart."""

    cue = SyntheticUser.imagine


class EegLink:
    """Turns the rider's wish into the subject's EEG, and decodes that as the nodes do.

    The model need not be above chance, because finding that out is the point of the test.
    """

    def __init__(self, subject: Subject, seed: int) -> None:
        self.user, self._subject = subject.user(seed), subject
        self._decoder = LiveDecoder(subject.model)
        steering = bool(subject.classes)
        self._mapper = IntentMapper(subject.model, steering=steering, require_above_chance=False)
        self._mapper.motions = subject.motions
        self._steps = self._samples = 0
        self.user.imagine(subject.classes.get(Intent.WAIT, subject.rest))
        for _ in range(round(SETTLING_SECONDS / STEP)):
            self.step()

    def signals(self, wish: Intent) -> Signals:
        self.user.imagine(self._subject.classes[wish])
        return self.step()

    def step(self) -> Signals:
        """Let `STEP` seconds pass, in which `user` goes on imagining what they were told."""
        user, self._steps = self.user, self._steps + 1
        count = round(self._steps * STEP * user.sample_rate) - self._samples
        self._samples += count
        decoded = self._decoder.push(user.generate(count), None, user.channels, user.sample_rate)
        return Signals.decoded(decoded, self._mapper)


def _held_out(model: Model, recordings: Sequence[Recording]) -> list[Recording]:
    seen = [run for run in recordings if model.was_trained_on(run)]
    names = listed(run.name for run in seen)
    if seen and len(seen) == len(recordings):
        raise DrivingError(
            f"the model was trained on {names}, so the test would flatter it. "
            "Record another run, or train without the run that you test with."
        )
    if seen:
        _logger.warning("leaving out %s, which the model was trained on", names)
    return [run for run in recordings if run not in seen]
