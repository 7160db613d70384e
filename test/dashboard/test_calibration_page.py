"""`eeg-mi calibrate` as a process, and Chromium as the user."""

import itertools
import os
import re
import signal
import subprocess
import time
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace

import psutil

from eeg_mi_ros.core.children import child
from eeg_mi_ros.decoding.model_file import load_model, save_model
from eeg_mi_ros.headsets.synthetic import synthetic_run
from eeg_mi_ros.recordings.readers import read_recording
from eeg_mi_ros.recordings.writers import write_recording
from eeg_mi_ros.training.train import train
from support.cli import COMMAND
from support.page import arm, audit, opened, press, reads, repeat_until
from support.waiting import wait_until

# Notes each cue that is drawn, and how far it is from the centre of the window.
WATCH_CUES = """() => {
  window.drawn = [];
  const stage = document.getElementById("stage");
  new MutationObserver(() => {
    const { x, y, width, height } = stage.querySelector(".icon").getBoundingClientRect();
    const off = Math.hypot(x + width / 2 - innerWidth / 2, y + height / 2 - innerHeight / 2);
    drawn.push([stage.dataset.cue, off]);
  }).observe(stage, { attributeFilter: ["data-cue"] });
}"""
WATCH_INTENTS = """() => {
  window.intents = [];
  const word = document.getElementById("motion-word");
  new MutationObserver(() => intents.push(word.textContent)).observe(word, { childList: true });
}"""
WATCH_TONES = """() => {
  window.tones = [];
  const start = OscillatorNode.prototype.start;
  OscillatorNode.prototype.start = function (when) {
    tones.push(this.frequency.value);
    start.call(this, when);
  };
}"""

# Returns the selectors whose element is not wholly in the window, or is covered.
OUT_OF_SIGHT = """(selectors) => {
  scrollTo(0, 0);
  return selectors.filter((selector) => {
    const node = document.querySelector(selector);
    const { x, top, bottom, width } = node.getBoundingClientRect();
    const seen = (y) => node.contains(document.elementFromPoint(x + width / 2, y));
    const tooWide = document.documentElement.scrollWidth > innerWidth;
    return tooWide || !seen(top + 2) || !seen(bottom - 2);
  });
}"""


@contextmanager
def calibrating(folder, *options):
    # In this zone it is about noon, so that no sitting runs across midnight.
    zone = f"NOON{time.gmtime().tm_hour - 12:+d}"
    words = ["calibrate", "--source", "synthetic", "--out", "me.model", "--port", "0"]
    with child(
        [*COMMAND, *words, "--no-browser", "--speed", "10", *options],
        cwd=folder,
        env=os.environ | {"TZ": zone},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            addresses = (re.search(r"http://\S+", line) for line in process.stderr)
            yield process, next(filter(None, addresses))[0]
        finally:
            process.kill()
            print(process.stderr.read())  # pytest shows it when the test fails.


def arrows_done(page):
    return int(page.text_content("#run-progress").partition(" ")[0] or 0)


def sit_until(page, done):
    """Go on after each pause or refused start, which a loaded machine can cause."""

    def go_on():
        if page.is_visible("#pause:text('Go on')") or page.is_visible("[id$=-start]:focus"):
            page.keyboard.press("Enter")

    repeat_until(page, go_on, done)


def tab_to(page, selector):
    """Press a button with Tab and Enter alone. A page that is redrawn may move the focus."""
    wanted = page.locator(f"{selector}:focus:not([aria-disabled=true])")
    page.wait_for_selector(selector)
    wait_until(lambda: page.keyboard.press("Tab") or wanted.count(), f"Tab to reach {selector}")
    page.keyboard.press("Enter")


def tap(page, selector, then):
    """As `press`, with a finger."""
    from playwright.sync_api import TimeoutError as Gone

    def once():
        with suppress(Gone):
            page.tap(selector, timeout=2000)

    repeat_until(page, once, lambda: page.is_visible(then))


def pause(page):
    """Return once the server has paused the run. A page that hears nothing also says "Paused"."""
    repeat_until(page, lambda: page.keyboard.press("Escape"), lambda: page.is_visible("#end-run"))


def in_sight(page, *selectors):
    """These need no scrolling on a phone or a low tablet, once any passing warning has gone."""
    for width, height in ((360, 640), (1024, 600)):
        page.set_viewport_size({"width": width, "height": height})
        wait_until(
            lambda: not page.evaluate(OUT_OF_SIGHT, selectors), f"{selectors} at {width} px", 30
        )


def test_the_whole_way_from_the_keyboard(browser, tmp_path):
    options = "--arrows", "12", "--runs", "1", "--false-commands-per-minute", "6"
    with calibrating(tmp_path, *options) as (process, url), opened(browser, url) as page:
        reads(page, "#fit-card", "All 14 look good")
        assert page.locator("#traces path[d^=M]").count() == 14
        assert page.is_visible("#synthetic")
        in_sight(page, "#fit-card .advice strong", "#fit-next")
        audit(page)
        tab_to(page, "#fit-next")
        reads(page, "#record", "12 arrows")
        in_sight(page, "#record-plan", "#record-start")
        audit(page)
        page.evaluate(WATCH_CUES)
        tab_to(page, "#record-start")
        sit_until(page, lambda: arrows_done(page) >= 2)
        pause(page)
        reads(page, "#cues", "Every finished trial is saved")
        in_sight(page, "#end-run", "#pause")
        audit(page)
        sit_until(page, lambda: page.is_visible("#train"))
        drawn = page.evaluate("drawn")
        assert {"ready", "wait", "left", "right"} <= {cue for cue, _ in drawn}
        assert max(off for cue, off in drawn if cue != "paused") < 1

        reads(page, "#verdict", "no evidence that a person can steer")
        reads(page, "#verdict", "Choosing")
        assert load_model(tmp_path / "me.model").above_chance
        in_sight(page, "#verdict-title", "#finish")
        audit(page)
        tab_to(page, "#next li:first-child button")
        tab_to(page, "#clench-start")
        sit_until(page, lambda: "of 5 clenches were heard" in page.text_content("#clench-summary"))
        reads(page, "#clench-result", "Your clench is heard")
        in_sight(page, "#clench-summary", "#clench-next")
        audit(page)
        tab_to(page, "#clench-next")
        reads(page, "#practise", "Practise with feedback")
        audit(page)
        tab_to(page, "#practice-start")
        bar = page.locator("#feedback [aria-valuetext^=evidence]")
        sit_until(page, lambda: bar.count() and 0 < arrows_done(page) < 12)
        pause(page)
        tab_to(page, "#end-run")
        reads(page, "#practised", "The intended command")
        in_sight(page, "#practised", "#practice-start")

        tab_to(page, "#steps [data-step=drive]")
        reads(page, "#state", "Disarmed")
        reads(page, "#course", "Left hand: turn left")
        in_sight(page, "#course-words", "#state", "#arm", "#stop")
        page.evaluate(WATCH_INTENTS)
        keys = itertools.cycle(
            f"Arrow{key}" for key in ("Up", "Left", "Up", "Right") for _ in range(4)
        )

        def steer():
            arm(page)
            page.keyboard.press(next(keys))

        repeat_until(page, steer, lambda: "m/s" in page.inner_text("#speed"))
        # Imagery that is held fades, as the decoder adapts to it. So the keys keep changing.
        repeat_until(page, steer, lambda: "Left" in page.evaluate("intents"))
        page.keyboard.press("Space")
        reads(page, "#state", "Stopped")
        reads(page, "#speed", "Standing still")
        libraries = [each.path for each in psutil.Process(process.pid).memory_maps()]
        assert not any("rclpy" in path for path in libraries)

        tab_to(page, "#steps [data-step=choose]")

        def choose():
            if page.is_visible("#choice-plan") and not page.is_visible("#choice-title .icon"):
                page.press("#choice-start", "Enter")

        repeat_until(page, choose, lambda: page.is_visible("#choice-title .icon"))
        reads(page, "#choice-result", "marked as inferred")
        in_sight(page, "#choice-title", "#choice-start")
        audit(page)
        tab_to(page, "#choice-finish")
        assert process.wait(30) == 0
        assert re.search("The model is me.model.*clenches were heard", process.stdout.read(), re.S)


def test_sounds_go_on_after_a_closed_tab_and_a_kill_loses_no_finished_trial(browser, tmp_path):
    with calibrating(tmp_path, "--cues", "sounds") as (process, url), ExitStack() as stack:
        with opened(browser, url, has_touch=True) as page:
            for button, screen in (("#fit-next", "#record"), ("#record-start", "#cues")):
                tap(page, button, screen)
            sit_until(page, lambda: arrows_done(page) >= 1)
        page = stack.enter_context(opened(browser, url))
        reads(page, "#cue-word", "Paused")
        before = arrows_done(page)
        assert before >= 1
        page.evaluate(WATCH_TONES)
        # Any seven arrows running hold both classes.
        sit_until(page, lambda: arrows_done(page) >= before + 7)
        assert {262, 784} <= set(page.evaluate("tones"))

        def saved():
            bags = map(read_recording, tmp_path.glob("me-runs/*/run-*"))
            return sum(cue.label != "wait" for bag in bags for cue in bag.cues)

        pause(page)
        wait_until(lambda: saved() == arrows_done(page), "the finished trials to be saved")
        process.send_signal(signal.SIGKILL)
        reads(page, "#offline", "No connection")
        assert saved() == arrows_done(page) >= before + 7


def test_a_later_sitting_opens_with_a_check_and_asks_before_a_worse_model(browser, tmp_path):
    folder, runs = tmp_path / "me-runs/synthetic-hands-feet", []
    folder.mkdir(parents=True)
    for number, labels in enumerate([("hands", "feet"), ("wait", "wait")], 1):
        run = synthetic_run(number, 10, labels=labels)
        # In the second run the rider imagined nothing, whatever was cued.
        cues = runs[0].cues if runs else run.cues
        runs.append(replace(run, cues=cues, start_time=1_700_000_000.0 + number * 86_400))
        write_recording(runs[-1], folder / f"run-0{number}")
    # The cues come in a random order. With this modest score, no order makes the check fail.
    model = train(runs[:1])
    score = replace(model.score, balanced_accuracy=0.75)
    save_model(replace(model, score=score), tmp_path / "me.model")
    old = (tmp_path / "me.model").read_bytes()

    with calibrating(tmp_path, "--speed", "15") as (_, url), opened(browser, url) as page:
        press(page, "#fit-next", "#check")
        in_sight(page, "#check-title", "#check-start")
        press(page, "#check-start", "#cues")
        sit_until(page, lambda: page.is_visible("#check-summary"))
        cues = read_recording(folder / "check-01").cues  # A pause in an arrow adds a cross.
        assert sum(cue.label != "wait" for cue in cues) == 14
        reads(page, "#check-result", re.compile(f"still works.*on {len(cues)} trials", re.S))
        assert page.locator("#progress-chart circle").count() == 1
        in_sight(page, "#check-advice", "#top-up", "#check-next")
        page.press("#progress summary", "Enter")
        audit(page)
        press(page, "#steps [data-step=train]", "#train")
        reads(page, "#runs", re.compile("Today: 0 of 1 ticked.*Nov 2023: 1 of 1 ticked", re.S))
        press(page, "#train-again", "#training:not([hidden]), #candidate:not([hidden])")
        reads(page, "#candidate", "which neither was trained on")
        in_sight(page, "#candidate h3", "#next li:first-child", "#next li:last-child")
        audit(page)
        press(page, "text=Keep the old model", "#verdict")
        reads(page, "#train-title", "Your model")
        assert (tmp_path / "me.model").read_bytes() == old


def test_ctrl_c_ends_cleanly_when_a_launch_sends_it_again(tmp_path):
    with calibrating(tmp_path) as (process, _):
        deadline = time.monotonic() + 30
        while process.poll() is None and time.monotonic() < deadline:
            process.send_signal(signal.SIGINT)
            time.sleep(0.005)
        assert (process.returncode, process.stdout.read()) == (0, "No model was trained.\n")
