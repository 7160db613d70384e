from dataclasses import replace

import pytest

from eeg_mi_ros.evaluation.decoder_evaluation import evaluate
from eeg_mi_ros.evaluation.model_evaluation import evaluate_model
from eeg_mi_ros.evaluation.report import write_report
from eeg_mi_ros.evaluation.report.page import render_page
from support.evaluation import QUICK, noise, quick_evaluation, quick_model, relabelled, run

MARKUP = '<b id="made">&amp;"$\\x$日本'


def opened(browser, evaluation, path):
    write_report(evaluation, path)
    page = browser.new_page(viewport={"width": 400, "height": 800})
    requests, messages = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: messages.append(message.text))
    page.goto(path.as_uri())
    assert (requests, messages) == ([path.as_uri()], [])
    assert page.evaluate("document.documentElement.scrollWidth") <= 400
    return page


def test_the_page_shows_the_verdict_and_every_chart_and_fetches_nothing(browser, tmp_path):
    evaluation = quick_evaluation()
    page = opened(browser, evaluation, tmp_path / "report.html")
    assert page.inner_text(".verdict").split("\n\n") == str(evaluation.verdict()).splitlines()
    assert "synthetic" in page.title()
    recalls = evaluation.figures["quick"].paper_metrics["S"]
    shown = page.locator(".confusion .right").all_inner_texts()
    assert shown == [f"{100 * recall:.0f} %" for recall in recalls]
    assert page.locator('[aria-label="cue over time"] rect').count() == 36
    intents = evaluation.results[0].observations.intents
    assert page.locator('[aria-label="intent over time"] rect').count() == len(intents) > 0
    assert page.locator(".heads .disc").count() == 2 * 2 * len(run(0).channels)
    assert page.get_by_label("Hits and wrong commands against false commands").is_visible()


def test_names_and_labels_stay_text(browser, tmp_path):
    channels = (MARKUP, "B", "C")
    people = {
        subject: [
            noise(["wait", "x"] * 6, seed=seed, name=f"{MARKUP}\udcff.edf", channels=channels)
        ]
        for seed, subject in enumerate([MARKUP, "other"])
    }
    decoder = tmp_path / "named.yaml"
    decoder.write_text(QUICK.read_text().replace("quick", f"'{MARKUP}'"), encoding="utf-8")
    evaluation = evaluate(people, decoders=[decoder, QUICK], events={"wait": "wait", "x": MARKUP})
    page = opened(browser, evaluation, tmp_path / "report.html")
    assert page.locator("#made, b, script").count() == 0
    for place in (".timeline figcaption", ".confusion", ".disc title", ".wide svg", "summary"):
        assert MARKUP in "".join(page.locator(place).all_text_contents())
    assert "Friedman's test over 2 subjects" in page.inner_text("main")


@pytest.mark.parametrize("dropped", [{"wait": "x"}, {"left": "x", "right": "x"}])
def test_what_was_not_recorded_is_said_and_not_drawn(dropped):
    page = render_page(evaluate_model(quick_model(), [relabelled(run(2), **dropped)]))
    assert "This chart needs trials of both" in page and "Caution" in page
    assert ">nan" not in page and "nan %" not in page


def test_a_subject_with_no_score_still_has_a_row():
    evaluation = quick_evaluation()
    datasets = {**evaluation.datasets, "bo": evaluation.datasets["subject"]}
    assert "<td>failed</td>" in render_page(replace(evaluation, datasets=datasets))
