"""What a score means for someone who wants to drive, in plain words."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from eeg_mi_ros.decoding.model import ChoiceFit, InvalidReadings, Model, Score

Level = Literal["synthetic", "untested", "chance", "weak", "promising"]

# Rules of thumb for being worth a simulated drive. They are no clinical standard.
_LEAST_HIT_RATE = 0.5
_HITS_FOR_EACH_WRONG = 3.0
_MOST_FALSE_COMMANDS = 3.0
_FEW_TRIALS = 30
_NEARLY_ALL = 0.95
# Shares of invalid readings: from the first the verdict mentions them, and from the second it
# advises fixing the signal before anything else.
NOTABLY_INVALID, _BADLY_INVALID = 0.05, 0.25

_TRY_CHOOSING = "Try choosing places instead of steering: eeg-mi simulate MODEL FILE --choose."
_NO_FORECAST = "There is no forecast for choosing a place until the score is above chance."
_MEND_SIGNAL = (
    "Mend the signal first, whether you want to steer or to choose places, since these figures say "
    "little about the user. eeg-mi info shows each electrode's signal. Then record another run."
)
_PRACTISE = (
    "Check the electrodes with eeg-mi info, imagine how the movement feels rather than how it "
    "looks, and record more runs."
)


@dataclass(frozen=True)
class Verdict:
    """Whether the score beats chance, what that means for driving, and what to do next.

    `choosing` says how long choosing a place will take, and is empty where that is not known.
    """

    level: Level
    headline: str
    driving: str
    advice: str
    choosing: str = ""

    def __str__(self) -> str:
        return "\n".join(filter(None, (self.headline, self.driving, self.choosing, self.advice)))


def model_verdict(model: Model) -> Verdict:
    """Judge a model by what its training held out."""
    return verdict(
        model.score, synthetic=model.synthetic, choice=model.choice, invalid=model.invalid
    )


def verdict(
    score: Score | None,
    *,
    synthetic: bool,
    choice: ChoiceFit | None = None,
    invalid: InvalidReadings | None = None,
) -> Verdict:
    """Judge `score` and `choice`. Synthetic EEG is never taken as evidence, however good."""
    judged = _judge_steering(score, synthetic)
    if invalid and invalid.share >= NOTABLY_INVALID:
        judged = _with_invalid(judged, invalid)
        if invalid.valid_accuracy is None:
            return judged
    if choice is None:
        return judged
    if credible_choice(score, choice) is None:
        return replace(judged, choosing=_NO_FORECAST)
    judged = replace(judged, choosing=_describe_choice(choice, synthetic=synthetic))
    if choice.seconds is not None and judged.level == "weak" and judged.advice != _MEND_SIGNAL:
        judged = replace(judged, advice=f"{_TRY_CHOOSING} To steer: {judged.advice}")
    return judged


def credible_choice(score: Score | None, choice: ChoiceFit | None) -> ChoiceFit | None:
    """Return `choice`, unless it promises success from trials that are no better than chance."""
    hopeless = choice is None or choice.seconds is None
    return choice if hopeless or (score and score.above_chance) else None


def describe_invalid(invalid: InvalidReadings) -> str:
    """Say how many readings were invalid and why, and what the others score."""
    text = (
        f"{percent(invalid.share, 0)} of the readings were invalid and count as wrong; the most "
        f"common cause was: {invalid.reason}."
    )
    if invalid.valid_accuracy is None or invalid.valid_chance_bound is None:
        return text
    return (
        f"{text} The valid readings alone score {percent(invalid.valid_accuracy)}, and guessing "
        f"reaches {percent(invalid.valid_chance_bound)} on them."
    )


def _with_invalid(judged: Verdict, invalid: InvalidReadings) -> Verdict:
    synthetic = judged.level == "synthetic"
    if invalid.valid_accuracy is None and not synthetic:
        unknown = "Nothing is known of how this model would drive. Do not drive with it."
        judged = Verdict("untested", "Not tested: too little of the EEG was usable.", unknown, "")
    bad = invalid.share >= _BADLY_INVALID and not synthetic
    headline = f"{judged.headline} {describe_invalid(invalid)}"
    return replace(judged, headline=headline, advice=_MEND_SIGNAL if bad else judged.advice)


def _describe_choice(choice: ChoiceFit, *, synthetic: bool = False) -> str:
    """Say how long choosing a place is expected to take."""
    in_time = f"{percent(round(choice.success * 20) / 20, 0)} of choices"
    if choice.success > _NEARLY_ALL:
        in_time = "nearly all choices"
    elif choice.success < 1 - _NEARLY_ALL:
        in_time = "hardly any choice"
    if choice.seconds is None:
        return (
            f"Choosing a place is not practical yet: {in_time} among four places would succeed "
            "within 5 minutes."
        )
    user = "the synthetic user" if synthetic else "this user"
    return (
        f"Choosing one of four places should take {user} about {_duration(choice.seconds)}, and "
        f"{in_time} should succeed within 5 minutes. A poor run can take several times as long."
    )


def choice_keys(choices: Sequence[ChoiceFit | None]) -> dict[str, float | None]:
    """Return the JSON keys for one or more people: the median time and the mean success."""
    known = [choice for choice in choices if choice]
    seconds = statistics.median([choice.seconds or math.inf for choice in known] or [math.inf])
    return {
        "choice_seconds": seconds if math.isfinite(seconds) else None,
        "choice_success": statistics.fmean(choice.success for choice in known) if known else None,
    }


def _duration(seconds: float) -> str:
    """Return a time as text, no more exact than an estimate deserves."""
    return (
        f"{5 * round(seconds / 5)} s" if seconds < 120 else f"{round(seconds / 30) / 2:g} minutes"
    )


def _judge_steering(score: Score | None, synthetic: bool) -> Verdict:
    if score is None or math.isnan(score.balanced_accuracy):
        return Verdict(
            "untested",
            f"Not tested: no held-out {'synthetic ' * synthetic}trial could be scored.",
            "Nothing is known of how this model would drive. Do not drive with it.",
            "Record cued runs with trials of 4 s, and train again.",
        )
    headline = (
        f"{'Above' if score.above_chance else 'Not above'} chance: balanced accuracy is "
        f"{percent(score.balanced_accuracy)} on {score.trials} held-out trials, and guessing "
        f"reaches {percent(score.chance_bound)}."
    )
    if synthetic:
        return _synthetic(headline)
    if not score.above_chance:
        few = "So few trials can show only a strong effect. " * (score.trials < _FEW_TRIALS)
        return Verdict(
            "chance",
            headline,
            "Nothing shows that the commands follow what the user imagines. Do not drive with "
            "this model.",
            f"{few}{_PRACTISE} This is common at first, and some people never gain control.",
        )
    commands = _describe_commands(score)
    if math.isnan(score.false_commands_per_minute):
        advice = "Record runs that have wait trials too, and train again, before any driving."
        return Verdict("weak", headline, commands, advice)
    if not _steers(score):
        return Verdict("weak", headline, f"{commands} That is not enough to steer.", _PRACTISE)
    return Verdict(
        "promising",
        headline,
        f"{commands} That may be enough to steer slowly; it does not show that driving is safe.",
        "Record one more run and try it in the simulator: eeg-mi simulate MODEL FILE.",
    )


def group_verdict(
    mean: Score,
    people: Sequence[Score],
    *,
    synthetic: bool,
    choices: Sequence[ChoiceFit | None] = (),
) -> Verdict:
    """Judge a decoder by several people's scores, and by the `mean` of them."""
    above = sum(score.above_chance for score in people)
    steering = sum(verdict(score, synthetic=False).level == "promising" for score in people)
    headline = (
        f"{'Above' if mean.above_chance else 'Not above'} chance on average: the mean balanced "
        f"accuracy of {len(people)} subjects is {percent(mean.balanced_accuracy)}, and guessing "
        f"reaches {percent(mean.chance_bound)}."
    )
    if synthetic:
        return _synthetic(headline)
    level: Level = "promising" if 2 * steering > len(people) else "weak"
    return Verdict(
        level if mean.above_chance else "chance",
        headline,
        f"Taken singly, {above} of {len(people)} beat chance (guessing gives 1 in 20), and "
        f"{steering or 'none'} gave commands that may be enough to steer.",
        "A mean says nothing of one driver: go by that person's own result.",
        _describe_group_choice(choices),
    )


def percent(share: float, digits: int = 1) -> str:
    """Return a share from 0 to 1 as text, and a dash for one that was not measured."""
    return "-" if math.isnan(share) else f"{100 * share:.{digits}f} %"


def _synthetic(headline: str) -> Verdict:
    return Verdict(
        "synthetic",
        f"Synthetic EEG. {headline}",
        "Synthetic EEG shows that the software runs. It is no evidence that a person can steer.",
        "Record a real person with eeg-mi calibrate.",
    )


def _describe_group_choice(choices: Sequence[ChoiceFit | None]) -> str:
    if not any(choices):
        return ""
    times = sorted(choice.seconds for choice in choices if choice and choice.seconds is not None)
    if not times:
        return "Choosing a place is not practical for any of them yet."
    span = " to ".join(dict.fromkeys((_duration(times[0]), _duration(times[-1]))))
    return f"{len(times)} of {len(choices)} could choose one of four places, in about {span}."


def _describe_commands(score: Score) -> str:
    imagery = (
        "No imagined movement was tested"
        if math.isnan(score.hit_rate)
        else f"Of the imagined movements, {percent(score.hit_rate, 0)} gave the intended command "
        f"and {percent(score.wrong_rate, 0)} a wrong one"
    )
    if math.isnan(score.false_commands_per_minute):
        return f"{imagery}. Rest was not tested, so the chair may move when the user wants nothing."
    return f"{imagery}; rest gave {score.false_commands_per_minute:.1f} false commands a minute."


def _steers(score: Score) -> bool:
    return (
        score.hit_rate >= max(_LEAST_HIT_RATE, _HITS_FOR_EACH_WRONG * score.wrong_rate)
        and score.false_commands_per_minute <= _MOST_FALSE_COMMANDS
    )
