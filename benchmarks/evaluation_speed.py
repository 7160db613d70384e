"""The processor time of `eeg-mi evaluate` on the shared subjects, beside an earlier release."""

import argparse
import json
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.common import SUBJECTS, physionet_paths, print_table, race
from benchmarks.speed import children_time

CHECKOUT = Path(__file__).parents[1]
# The last release that took its windows one at a time.
PEER = "2d68bd4"
_FIGURES = ("balanced_accuracy", "hit_rate", "wrong_rate", "false_commands_per_minute")


def unpack(commit: str, folder: Path) -> None:
    archive = subprocess.check_output(["git", "archive", commit, "eeg_mi_ros"], cwd=CHECKOUT)
    subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)


def python(tree: Path, *words: object) -> str:
    """Python finds the package in its working folder first."""
    return subprocess.check_output([sys.executable, *map(str, words)], cwd=tree, text=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--channels", default="epoc", help="epoc (the default) or all")
    parser.add_argument("--rounds", type=int, default=1)
    arguments = parser.parse_args()
    paths = [path.resolve() for subject in SUBJECTS for path in physionet_paths(subject)]
    words = ["evaluate", *paths, "--channels", arguments.channels, "--jobs", 1, "--json"]
    results: dict[str, Any] = {}

    def evaluate(name: str, tree: Path) -> None:
        results[name] = json.loads(python(tree, "-m", "eeg_mi_ros", *words))

    with tempfile.TemporaryDirectory() as folder:
        unpack(PEER, Path(folder))
        trees = {"now": CHECKOUT, PEER: Path(folder)}
        for tree in trees.values():  # Or the peer alone would spend time on compiling.
            python(tree, "-m", "compileall", "-q", "eeg_mi_ros")
        contenders = {name: partial(evaluate, name, tree) for name, tree in trees.items()}
        seconds = race(contenders, rounds=arguments.rounds, clock=children_time)
    print_table(
        f"`evaluate` on {len(SUBJECTS)} subjects, {arguments.channels} channels, start-up included",
        ["", "processor time", "share of the peer's", *_FIGURES],
        [
            [name, f"{time:.1f} s", f"{time / seconds[PEER]:.2f}"]
            + [f"{results[name][figure]:.6f}" for figure in _FIGURES]
            for name, time in seconds.items()
        ],
    )


if __name__ == "__main__":
    main()
