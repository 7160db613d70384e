"""What an open page costs the pipeline, and whether a cross of 3 s serves as the class wait."""

import dataclasses
import shutil
import socket
import statistics
import tempfile
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from benchmarks.chain import latencies, save_still_model, start_nodes, start_pipeline
from benchmarks.common import SUBJECTS, physionet_paths, print_table
from eeg_mi_ros.calibration.protocol import Protocol
from eeg_mi_ros.core.isolation import private_domain
from eeg_mi_ros.decoding.recipe import DEFAULT_DECODER, load_recipe
from eeg_mi_ros.recordings.channels import EPOC_CHANNELS
from eeg_mi_ros.recordings.readers import read_recording
from eeg_mi_ros.training.dataset import make_dataset
from eeg_mi_ros.training.fitting import fit_model
from eeg_mi_ros.training.protocol import balanced_accuracy, vote_counts
from eeg_mi_ros.training.splits import make_folds
from eeg_mi_ros.training.traces import trace_runs

ALONE, WATCHED = "/alone", "/watched"
ROUNDS, SECONDS = 4, 12.0
CASES = {
    (ALONE, False): "no dashboard",
    (WATCHED, False): "dashboard, no page",
    (WATCHED, True): "dashboard, and a page that has armed",
    (ALONE, True): "no dashboard, while that page is open",
}


def main() -> None:
    with private_domain():
        page_cost()
    short_crosses()


def page_cost() -> None:
    """Two pipelines take turns at each step, and the page is open in every other round.

    The browser runs on the pipelines' machine, so the last case shows what its drawing costs.
    """
    from playwright.sync_api import sync_playwright

    chromium = shutil.which("chromium") or shutil.which("google-chrome")
    if chromium is None:
        raise SystemExit("this benchmark needs chromium on the PATH")
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    times = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        model = save_still_model(Path(folder))
        for namespace in (ALONE, WATCHED):
            start_pipeline(stack, namespace, model)
            start_nodes(stack, namespace, ["simulated_chair"], {"course": "rooms"})
        start_nodes(stack, WATCHED, ["dashboard"], {"port": port})
        browser = stack.enter_context(sync_playwright()).chromium.launch(executable_path=chromium)
        for is_open in [False, True] * ROUNDS:
            with browser.new_context(viewport={"width": 1280, "height": 800}) as context:
                if is_open:
                    page = context.new_page()
                    page.goto(f"http://127.0.0.1:{port}/")
                    page.click("#disarm")
                    page.click("#arm")
                    page.wait_for_selector("#supervisor:has-text('this page disarms')")
                for namespace, values in latencies([ALONE, WATCHED], SECONDS).items():
                    times[namespace, is_open] += values
                if is_open and "this page disarms" not in page.inner_text("#supervisor"):
                    raise SystemExit("the page lost the chair: the machine is too busy to measure")
    usual = statistics.median(times[ALONE, False])
    rows = []
    for case, name in CASES.items():
        median, slow = np.percentile(times[case], [50, 95])
        rows.append([name, f"{1e3 * median:.2f}", f"{1e3 * slow:.2f}", f"{median / usual:.2f}"])
    header = ["Case", "Median, ms", "95th percentile, ms", "Median against no dashboard"]
    print_table("From a sample to cmd_vel, across processes", header, rows)


def short_crosses() -> None:
    """Train with PhysioNet's rest trials cut to the length of a cross, and score on whole ones."""
    recipe, cross = load_recipe(DEFAULT_DECODER), Protocol().cross_seconds
    scores = defaultdict(list)
    for subject in SUBJECTS:
        dataset = make_dataset([read_recording(path) for path in physionet_paths(subject)])
        for name, longest in (("whole, about 4 s", np.inf), (f"cut to {cross:g} s", cross)):
            traces = []
            for fold in make_folds(dataset.trials):
                trials = [
                    dataclasses.replace(trial, end=min(trial.end, trial.onset + longest))
                    if trial.target == dataset.rest
                    else trial
                    for trial in fold.training
                ]
                model = fit_model(dataset, trials, recipe, EPOC_CHANNELS, 0)
                traces += trace_runs(model, dataset, fold.held_out)
            scores[name].append(balanced_accuracy(*vote_counts(traces)))
    rows = [[name, f"{100 * np.mean(values):.1f} %"] for name, values in scores.items()]
    print_table("The cross as wait", ["Wait trials in training", "Balanced accuracy"], rows)


if __name__ == "__main__":
    main()
