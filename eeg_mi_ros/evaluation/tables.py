"""The figures as rows of text, the same for the terminal and for the report."""

import math
from typing import NamedTuple

import numpy as np

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.evaluation.figures import Accuracy, Figures
from eeg_mi_ros.evaluation.ranking import SIGNIFICANT
from eeg_mi_ros.evaluation.results import Evaluation
from eeg_mi_ros.evaluation.sweeps import describe_settings
from eeg_mi_ros.evaluation.verdict import percent

_PAPER_NAMES = {
    "S": "S, sensitivity",
    "Sp": "Sp, specificity",
    "A": "A, precision",
    "FA": "FA, false alarms",
    "PP": "PP, S / FA",
    "NP": "NP, (1 - S) / Sp",
}
_MOST_SETTINGS = 10


class Table(NamedTuple):
    """The first cell of each row is its heading."""

    title: str
    headings: list[str]
    rows: list[list[str]]
    note: str = ""


def number(value: float, digits: int = 2) -> str:
    """Return `value` as text, and a dash for one that was not measured."""
    return "-" if math.isnan(value) else f"{value:.{digits}f}"


def setting(evaluation: Evaluation) -> str:
    """Say in one sentence what was scored, and what was held out."""
    runs = [run.name for dataset in evaluation.datasets.values() for run in dataset.runs]
    count = len(evaluation.datasets)
    eeg = listed(runs, limit=4) if count == 1 else f"{len(runs)} files of {count} subjects"
    splits = dict.fromkeys(result.split for result in evaluation.results)
    scored = evaluation.model or listed(evaluation.decoders, limit=20)
    return f"Scored {scored} on {eeg}. Held out: {'; '.join(splits)}."


def key_figures(figures: Figures) -> list[tuple[str, str, str]]:
    """Return the name, the value and a remark for each of the main figures."""
    tally = figures.tally
    rows = [("Balanced accuracy", *_accuracy(figures.accuracy))]
    if figures.left_right:
        rows.append(("Left against right", *_accuracy(figures.left_right)))
    return [
        *rows,
        ("Kappa", number(figures.kappa), "0 is guessing, 1 is perfect"),
        ("Hits", percent(tally.hit_rate, 0), f"{len(tally.delays)} of {tally.trials} movements"),
        ("Wrong commands", percent(tally.wrong_rate, 0), f"{tally.wrong} of {tally.trials}"),
        (
            "False commands a minute",
            number(tally.false_per_minute, 1),
            f"{tally.false_commands} in {tally.rest_seconds / 60:.1f} minutes; a command was on "
            f"for {percent(figures.rest_under_command, 0)} of rest"
            if tally.rest_seconds
            else "no rest was recorded",
        ),
        ("Seconds to a command", number(figures.time_to_command, 1), "median, from cue to hit"),
        ("Bits a minute", number(figures.bits_per_minute), "over all cued time, rest included"),
    ]


def confusion_table(figures: Figures) -> Table:
    """Return the share of each cued class's readings by what was decoded."""
    rows = [
        [name, *(percent(count / row.sum() if row.any() else math.nan, 0) for count in row)]
        for name, row in zip(figures.classes, figures.confusion, strict=True)
    ]
    return Table("Cued (rows) against decoded", ["", *figures.classes, "invalid"], rows)


def paper_table(figures: Figures) -> Table:
    """Return the measures of the quaternion papers."""
    values = figures.paper_metrics
    rows = [[title, *map(number, values[key])] for key, title in _PAPER_NAMES.items()]
    note = f"RT, recognition rate: {number(values['RT'])}. ET, error rate: {number(values['ET'])}."
    return Table("The papers' measures", ["", *figures.classes], rows, note)


def decoder_table(evaluation: Evaluation) -> Table:
    """Return the decoders side by side."""
    headings = ["accuracy", "95 % interval", "chance", "kappa", "hits", "wrong", "false/min"]
    rows = [
        [
            name,
            percent(figures.accuracy.balanced_accuracy),
            _interval(figures.accuracy),
            percent(figures.accuracy.chance_bound),
            number(figures.kappa),
            percent(figures.tally.hit_rate, 0),
            percent(figures.tally.wrong_rate, 0),
            number(figures.tally.false_per_minute, 1),
        ]
        for name, figures in evaluation.figures.items()
    ]
    return Table("Decoders", ["", *headings], rows, _compare(evaluation))


def subject_table(evaluation: Evaluation) -> Table:
    """Return each subject's balanced accuracy with each decoder."""

    def cell(accuracy: Accuracy) -> str:
        return "* " * accuracy.above_chance + percent(accuracy.balanced_accuracy)

    rows = []
    for subject in evaluation.datasets:
        results = [evaluation.result(subject, decoder) for decoder in evaluation.decoders]
        rows.append([subject, *(cell(r.figures.accuracy) if r else "failed" for r in results)])
    rows.append(["mean", *(cell(figures.accuracy) for figures in evaluation.figures.values())])
    return Table("Balanced accuracy by subject", ["", *evaluation.decoders], rows, "* above chance")


def day_table(evaluation: Evaluation) -> Table | None:
    """Return a row for each day, or None unless the evaluation was by day."""
    several_subjects, several_decoders = len(evaluation.datasets) > 1, len(evaluation.decoders) > 1
    rows = [
        [
            f"{day['subject']} " * several_subjects
            + day["date"]
            + f" {decoder}" * several_decoders,
            str(day["trials"]),
            *(percent(day[key]) for key in ("balanced_accuracy", "chance_bound")),
            *(percent(day[key], 0) for key in ("invalid_share", "hit_rate", "wrong_rate")),
            number(day["false_commands_per_minute"], 1),
        ]
        for decoder in evaluation.decoders
        for day in evaluation.days(decoder)
    ]
    headings = ["", "trials", "accuracy", "chance", "invalid", "hits", "wrong", "false/min"]
    note = "" if evaluation.model else "The first day only trains, so it has no row."
    return Table("By day", headings, rows, note) if rows else None


def sweep_table(evaluation: Evaluation) -> Table | None:
    """Return the settings that a sweep tried, or None if there was no sweep."""
    rows = []
    for decoder in evaluation.decoders:
        swept = evaluation.swept(decoder)
        folds = sum(one.chosen for one in swept)
        best = sorted(swept, key=lambda one: (-one.chosen, -np.nan_to_num(one.training_accuracy)))
        rows += [
            [
                f"{decoder} {describe_settings(one.settings)}",
                percent(one.training_accuracy),
                f"{one.chosen} of {folds}",
            ]
            for one in best[:_MOST_SETTINGS]
        ]
    note = (
        "Each fold chose among its own training trials. The best of these figures is partly "
        "chance: quote the held-out score."
    )
    headings = ["", "accuracy in training", "chosen by folds"]
    return Table("The best settings of the sweep", headings, rows, note) if rows else None


def warnings_of(evaluation: Evaluation) -> list[str]:
    """Return the cautions and the failures, a line each."""
    failed = [f"{f.decoder} has no score for {f.subject}: {f.reason}" for f in evaluation.failures]
    return [*evaluation.cautions, *failed]


def _accuracy(accuracy: Accuracy) -> tuple[str, str]:
    remark = (
        f"95 % interval {_interval(accuracy)}; guessing reaches {percent(accuracy.chance_bound)}"
    )
    return percent(accuracy.balanced_accuracy), remark


def _interval(accuracy: Accuracy) -> str:
    return "{:.0f} to {:.0f} %".format(*(100 * limit for limit in accuracy.interval))


def _compare(evaluation: Evaluation) -> str:
    ranking = evaluation.ranking
    if ranking is None:
        return (
            "The best of several decoders is partly chance. Friedman's test needs two or more "
            "subjects with a score for each."
        )
    ranks = sorted(ranking.mean_ranks.items(), key=lambda item: item[1])
    test = (
        f"Friedman's test over {ranking.subjects} subjects: chi-squared {ranking.statistic:.2f}, "
        f"p = {ranking.p_value:.2g}. Mean ranks, best first: "
        f"{', '.join(f'{name} {rank:.2f}' for name, rank in ranks)}."
    )
    if ranking.p_value >= SIGNIFICANT:
        return f"{test} That is no evidence that the decoders differ."
    wins = [
        "{} beats {}".format(*pair.decoders[:: 1 if pair.difference > 0 else -1])
        + f" (p = {pair.p_value:.2g})"
        for pair in ranking.pairs
        if pair.p_value < SIGNIFICANT
    ]
    return f"{test} The decoders differ. By pairs, {'; '.join(wins) or 'no single one stands out'}."
