"""How fast iqsa and xcorr decide, against their scikit-learn members called one by one.

Run `python -m benchmarks.papers_speed`. It fails if a vote differs or a target is missed.
"""

from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.common import physionet_paths, print_table, race
from eeg_mi_ros.decoding.decoder import decode
from eeg_mi_ros.decoding.parts.base import Floats
from eeg_mi_ros.decoding.recipe import load_recipe
from eeg_mi_ros.recordings.readers import read_recording
from eeg_mi_ros.training.channel_choice import choose_channels
from eeg_mi_ros.training.dataset import Dataset, make_dataset
from eeg_mi_ros.training.fitting import feature_examples, fit_model

IQSA_PAPER_SECONDS = 0.0095
_LEAST_XCORR_SPEEDUP = 20
_TIMED_ROWS = 5


class Contest:
    """A decoder trained on the first two runs, and the vectors of the third."""

    def __init__(self, name: str, dataset: Dataset) -> None:
        recipe = load_recipe(name)
        training = [trial for trial in dataset.trials if trial.run < 2]
        channels = choose_channels(dataset.runs, recipe, "epoc")
        self.name, self.run = name, dataset.runs[2]
        self.model = model = fit_model(dataset, training, recipe, channels, 0)
        self.classifier = cast(Any, model.classifier)
        rows, targets, trials = feature_examples(dataset, training, recipe, model, model.features)
        self.training = self.classifier.scaled(rows), targets, trials
        held_out = [trial for trial in dataset.trials if trial.run == 2]
        self.vectors = feature_examples(dataset, held_out, recipe, model, model.features).X

    def measure(
        self, members: Sequence[tuple[Any, Any]], votes: Callable[[Floats], Any]
    ) -> tuple[tuple[object, ...], float, float]:
        """Return a table's row, the speed-up of the vote, and the seconds of a whole decision."""

        def one_by_one(vectors: Floats) -> Any:
            scaled = self.classifier.scaled(vectors)
            return np.transpose([member.predict(scaled[:, seen]) for member, seen in members])

        expected = one_by_one(self.vectors)
        if differing := np.count_nonzero(votes(self.classifier.scaled(self.vectors)) != expected):
            raise SystemExit(f"{differing} of {self.name}'s {expected.size} votes differ")
        rows = self.vectors[:_TIMED_ROWS, np.newaxis]
        decisions = len(decode(self.model, self.run))
        seconds = race(
            {
                "ours": lambda: [self.classifier.predict_proba(row) for row in rows],
                "peer": lambda: [one_by_one(row) for row in rows],
                "whole": lambda: decode(self.model, self.run),
            },
            rounds=5,
        )
        speedup, whole = seconds["peer"] / seconds["ours"], seconds["whole"] / decisions
        times = (seconds["ours"] / _TIMED_ROWS, seconds["peer"] / _TIMED_ROWS)
        row = (f"`{self.name}`", len(members), *(f"{1000 * time:.2f}" for time in times))
        return (*row, f"{speedup:.0f}", expected.size, f"{1000 * whole:.2f}"), speedup, whole


def main() -> None:
    dataset = make_dataset([read_recording(path) for path in physionet_paths(7)])
    with threadpool_limits(1):
        iqsa = Contest("iqsa", dataset)
        iqsa_row, _, iqsa_seconds = iqsa.measure(
            [(tree, slice(None)) for tree, _ in iqsa.classifier.grow(*iqsa.training)],
            lambda rows: iqsa.classifier.forest_.leaf_shares(rows).argmax(axis=2),
        )
        xcorr = Contest("xcorr", dataset)
        xcorr_row, xcorr_speedup, _ = xcorr.measure(
            [(m.estimator, m.columns) for m in xcorr.classifier.grow(*xcorr.training[:2])],
            xcorr.classifier.votes,
        )
    header = ["Decoder", "Members", "Vote, ms", "scikit-learn, ms", "Times faster"]
    header += ["Votes compared, all equal", "Whole decision, ms"]
    print_table("One decision", header, [iqsa_row, xcorr_row])
    print(f"\niqsa decides in 1/{IQSA_PAPER_SECONDS / iqsa_seconds:.0f} of its paper's 9.5 ms.")
    if iqsa_seconds > IQSA_PAPER_SECONDS / 10 or xcorr_speedup < _LEAST_XCORR_SPEEDUP:
        raise SystemExit("a target is missed: 1/10 for iqsa, 20 times for xcorr")


if __name__ == "__main__":
    main()
