"""An opening ends in an unwanted choice with a chance of at most the risk, whatever the EEG is."""

import copy

import numpy as np
import pytest

from benchmarks import scenarios
from eeg_mi_ros.choosing.learning import Learner
from eeg_mi_ros.choosing.opening import Opening
from eeg_mi_ros.choosing.readings import Contrasts
from eeg_mi_ros.choosing.scores import Scorer
from eeg_mi_ros.choosing.stakes import NO_OPTION, EndlessStakes, Stakes
from eeg_mi_ros.decoding.decoder import decode
from support.data import physionet_paths
from support.real import SUBJECT, real_model

CLASSES = ("wait", "left", "right")
CONTRASTS = Contrasts(CLASSES)
OPENINGS, ROUNDS, OPTIONS, RISK = 2000, 100, 4, 0.05


def at_chance(random):
    return lambda number, prompts: random.dirichlet([2, 2, 2], OPENINGS)


def always_sure_of_left(random):
    return lambda number, prompts: random.dirichlet([1, 300, 1], OPENINGS)


def drifting(random):
    logs = np.cumsum(random.normal(0, 0.4, (ROUNDS, OPENINGS, 3)), axis=0)
    odds = np.exp(logs - logs.max(axis=2, keepdims=True))
    return lambda number, prompts: odds[number] / odds[number].sum(axis=1, keepdims=True)


def real_rest(random):
    physionet_paths(SUBJECT, [1])  # Skips without the data.
    decisions = decode(real_model(), scenarios.subject_runs(SUBJECT, runs=[1])[0])
    rest = np.array([decision.probabilities for decision in decisions if decision.valid])
    starts = random.integers(len(rest), size=OPENINGS)
    return lambda number, prompts: rest[(starts + 24 * number) % len(rest)]


def weakly_following_option_0(random):
    def decoded(number, prompts):
        odds = np.exp(0.25 * np.eye(3)[prompts[:, 0]] + random.normal(0, 0.5, (OPENINGS, 3)))
        return odds / odds.sum(axis=1, keepdims=True)

    return decoded


def check_the_bound(decoder, stakes_type, priors=None):
    random = np.random.default_rng(0)
    decoded, scorer = decoder(random), Scorer(CONTRASTS, None, OPENINGS)
    stakes = stakes_type(OPTIONS, CONTRASTS.chances, scorer.shares, RISK, OPENINGS, priors)
    chosen = np.full(OPENINGS, NO_OPTION)
    for number in range(ROUNDS):
        prompts = stakes.draw(random)
        stakes.settle(prompts, scorer.score(CONTRASTS.of(decoded(number, prompts)))[:, np.newaxis])
        chosen = np.where(chosen == NO_OPTION, stakes.winners, chosen)
    wanted = decoder is weakly_following_option_0
    bound = RISK * (OPTIONS - wanted) / OPTIONS
    sampling_error = 2 * np.sqrt(bound * (1 - bound) / OPENINGS)
    assert np.mean(chosen >= wanted) <= bound + sampling_error, "over the bound"
    return chosen


@pytest.mark.parametrize("decoder", [real_rest, always_sure_of_left, drifting, at_chance])
def test_a_rider_who_follows_no_tile_seldom_gets_a_place(decoder):
    check_the_bound(decoder, Stakes)


def test_unequal_priors_keep_the_bound_and_a_prior_of_nothing_is_never_chosen():
    chosen = check_the_bound(drifting, Stakes, [0, 2, 1, 1])
    counts = np.bincount(chosen[chosen != NO_OPTION], minlength=OPTIONS)
    assert counts[0] == 0 and counts[1] > 0


def test_a_sleeping_menu_wakes_at_real_rest_no_oftener_in_an_hour_than_its_risk():
    random, sleepers, risk = np.random.default_rng(0), 250, 0.2
    decoded, scorer = real_rest(random), Scorer(CONTRASTS, None, sleepers)
    stakes = EndlessStakes(2, CONTRASTS.chances, scorer.shares, risk, sleepers, [0, 1])
    woken = np.zeros(sleepers, bool)
    for number in range(1200):
        readings = CONTRASTS.of(decoded(number, None)[:sleepers])
        stakes.settle(stakes.draw(random), scorer.score(readings)[:, np.newaxis])
        woken |= stakes.winners == 1
    assert 0 < woken.mean() <= risk + 2 * np.sqrt(risk * (1 - risk) / sleepers)


def test_a_weak_rider_seldom_gets_another_place_than_the_wanted_one():
    assert np.mean(check_the_bound(weakly_following_option_0, Stakes) == 0) > 0.3


class LiftsSunkStakes(Stakes):
    def settle(self, prompts, scores):
        super().settle(prompts, scores)
        self._parts /= np.minimum(self.totals, 1)[..., np.newaxis]


class SkipsRoundsThatGoBadly(Stakes):
    def settle(self, prompts, scores):
        before, totals = self._parts.copy(), self.totals
        super().settle(prompts, scores)
        skipped = (self.totals / totals).min(axis=1) < 0.4
        self._parts[skipped] = before[skipped]


class TiesPromptsTogether(Stakes):
    def draw(self, random):
        prompts = super().draw(random)
        return np.where(random.random(prompts.shape) < 0.6, prompts[:, :1], prompts)


@pytest.mark.parametrize(
    ("decoder", "stakes_type"),
    [
        (drifting, LiftsSunkStakes),
        (at_chance, SkipsRoundsThatGoBadly),
        (weakly_following_option_0, TiesPromptsTogether),
    ],
)
def test_a_chooser_that_breaks_a_rule_fails_the_same_check(decoder, stakes_type):
    with pytest.raises(AssertionError, match="over the bound"):
        check_the_bound(decoder, stakes_type)


@pytest.mark.parametrize("classes", [("wait", "feet"), ("left", "right"), (*CLASSES, "a", "b")])
@pytest.mark.parametrize("learn", [False, True])
def test_every_round_leaves_the_expected_stake_exactly_as_it_was(classes, learn):
    """Each round is played once for each prompt that it might have had, on the same EEG."""
    random, count = np.random.default_rng(1), len(classes)
    learner, chances = Learner() if learn else None, Contrasts(classes).chances
    opening = Opening(3, classes, 0.0, risk=1e-3, random=random, learner=learner)
    while not opening.over:
        follows = np.eye(count)[classes.index(opening.prompts[0])]
        probabilities = None if opening.round % 5 == 0 else random.dirichlet(1 + 4 * follows)
        features, end = random.normal(size=6), 3.0 * opening.round
        for time in (end - 2, end - 1):
            opening.take(time, None)
        after = []
        for prompt in range(count):
            other = copy.deepcopy(opening)
            other._prompts[:] = prompt
            other.take(end, probabilities, features)
            after.append(other._stakes.totals[0])
        assert chances @ after == pytest.approx(opening._stakes.totals[0], rel=1e-9)
        opening.take(end, probabilities, features)
    assert opening.chosen == 0
