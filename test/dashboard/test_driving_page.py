"""The dashboard node between real DDS and Chromium, with the real bridge and simulated chair."""

import math
import re

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")

from geometry_msgs.msg import Twist
from std_msgs.msg import Bool, String

from eeg_mi_ros.msg import ChooserMenu, EegFrame, EegQuality, Evidence, TeleopState
from eeg_mi_ros.navigation.courses import COURSES
from eeg_mi_ros.nodes.dashboard import Dashboard
from eeg_mi_ros.nodes.eeg.eeg_driver import EegDriver
from eeg_mi_ros.nodes.sim.simulated_chair import SimulatedChair
from eeg_mi_ros.nodes.support import qos
from support.page import arm, audit, opened, press, reads, repeat_until, set_hidden
from support.page_rig import Rig
from support.ros import wait_until


def test_arm_drive_stop_and_reset(browser, bench):
    rig, imagined = Rig(bench, mode="cruise"), []
    bench.add(SimulatedChair)
    url = rig.serve(course_map=COURSES["corridor"].as_map(), imagine=imagined.append)
    stops = bench.listen(Bool, "emergency_stop", qos.LATCHED)
    evidence = Evidence(labels=["wait", "left"], levels=[0.6, 0.4], threshold=0.55)
    publisher = bench.probe.create_publisher(Evidence, "eeg/evidence", qos.RECENT)
    bench.probe.steady_timer(0.125, lambda: publisher.publish(evidence))
    with opened(browser, url) as page:
        reads(page, "#mode", "Cruise")
        reads(page, "#keys", "simulated driver")
        page.wait_for_selector(
            "[aria-label=left][aria-valuetext='evidence 40 %, probability 30 %, command at 55 %']"
        )
        page.wait_for_selector("#map-scan[d^=M]")
        page.keyboard.press("ArrowRight")
        press(page, "[data-imagine=wait]", "[data-imagine=wait][aria-pressed=true]")
        assert imagined[:2] == ["right", "wait"]
        page.wait_for_selector("#map-remembered[d^=M]")
        assert page.get_attribute("#map-blind", "d")
        audit(page)
        page.set_viewport_size({"width": 1100, "height": 700})
        page.wait_for_function("() => document.documentElement.scrollHeight === 700")

        page.press("#arm", "Space")
        reads(page, "#state", "Stopped")
        assert TeleopState.ARMED not in {message.state for message in rig.states}
        repeat_until(
            page,
            lambda: page.press("#reset", "Enter"),
            lambda: page.inner_text("#state") != "Stopped",
        )
        wait_until(lambda: not stops[-1].data, "the stop to be let go, for twist_mux")

        def set_off():
            # An Enter that comes after the reset is the rider's switch. Arming anew undoes it.
            if "by the rider" in page.inner_text("#reason"):
                page.click("#disarm", force=True)
            arm(page)

        moved = page.locator("#map-path[d*=' 0.']")
        repeat_until(page, set_off, lambda: "0.40 m/s" in page.inner_text("#speed"))
        assert moved.count()
        page.set_viewport_size({"width": 360, "height": 640})
        page.evaluate("scrollTo(0, 0)")
        page.mouse.move(180, 600)  # Stop stays in sight, and acts before the click is complete.
        page.mouse.down()
        reads(page, "#state", "Stopped")
        reads(page, "#speed", "Standing still")
        assert rig.commands[-1] == Twist()
        audit(page)


def test_the_chair_disarms_when_the_page_that_armed_it_goes_away(browser, bench):
    rig = Rig(bench, heartbeat_timeout=2.5)
    url = rig.serve()
    with opened(browser, url) as onlooker:
        with opened(browser, url) as page:
            arm(page)
            reads(onlooker, "#supervisor", "Not armed from this page")
            page.evaluate("() => { for (const end = Date.now() + 3000; Date.now() < end; ); }")
            rig.await_disarming("heartbeat")
            reads(page, "#state", "Disarmed")

            arm(page)
            set_hidden(page, True)
            rig.await_disarming("")
            reads(onlooker, "#drive-notice", "closed or hidden")
            set_hidden(page, False)
            arm(page)
        rig.await_disarming("")


def test_the_chair_disarms_when_the_server_dies_and_the_page_says_so(browser, bench):
    rig = Rig(bench, heartbeat_timeout=2.5)
    menus = bench.probe.create_publisher(ChooserMenu, "chooser/menu", qos.LATCHED)
    journey = ChooserMenu(state=ChooserMenu.TRAVELLING, chosen="desk")
    bench.probe.steady_timer(0.2, lambda: menus.publish(journey))
    process = bench.command("dashboard", "--port", "0", "--no-browser")
    url = wait_until(lambda: re.search(r"http://127.0.0.1\S+", process.output), "the address")[0]
    with opened(browser, url) as page:
        arm(page)
        assert not page.is_visible("#keys")
        reads(page, "#journey", "desk")
        process.popen.kill()
        rig.await_disarming("heartbeat")
        reads(page, "#offline", "No connection")
        reads(page, "#alarms", "The connection is lost")
        assert page.inner_text("#state") == "State unknown"
        assert page.get_attribute("#arm", "aria-disabled") == "true"


def test_text_stays_text_and_stale_data_looks_stale(browser, bench):
    markup = "<b id=made>"
    with opened(browser, bench.add(Dashboard, port=0).url) as page:
        reads(page, "#reason", "Is the pipeline running?")
        page.keyboard.press("Escape")
        reads(page, "#drive-notice", "no bridge answers")
        rig = Rig(bench)
        reads(page, "#state", "Stopped")  # A bridge that starts later gets the stop too.

        rig.intent = {"reason": markup, "labels": [markup], "probabilities": [math.nan, 2.0]}
        frames = bench.publisher(EegFrame, "eeg/raw")
        flat = EegFrame(sample_rate=128.0, channels=[markup], data=[0.0] * 256)
        repeat_until(
            page, lambda: frames.publish(flat), lambda: markup in page.inner_text("#signal-card ul")
        )
        for selector in ("#motion-reason", "#classes"):
            reads(page, selector, markup)
        assert page.locator("#made").count() == 0

        switch = bench.publisher(Bool, "rider_stop")
        repeat_until(
            page,
            lambda: switch.publish(Bool(data=True)),
            lambda: "Rider's stop heard" in page.inner_text("#bridge"),
        )

        rig.intent = None
        reads(page, "#intent-card.stale", re.compile(r"No intent for \d+ s"))
        reads(page, "#signal-card.stale", re.compile(r"No EEG for \d+ s"))
        reads(page, "#map-card.stale", "No odometry yet")
        assert page.text_content("#motion-word") == "Unknown"
        opacity = page.evaluate("getComputedStyle(document.getElementById('classes')).opacity")
        assert float(opacity) < 0.5


def test_keys_reach_a_synthetic_user_in_another_process(browser, bench):
    process = bench.command("dashboard", "--port", "0", "--no-browser", course="rooms")
    url = wait_until(lambda: re.search(r"http://127.0.0.1\S+", process.output), "the address")[0]
    wishes = bench.listen(String, "synthetic/imagine")
    bench.add(EegDriver, source="synthetic", steered=True)
    with opened(browser, url) as page:
        reads(page, "#keys", "Arrow keys")
        page.wait_for_selector("#map-goal")
        assert page.get_attribute("#map-walls", "d")
        repeat_until(page, lambda: page.keyboard.press("ArrowLeft"), lambda: wishes)
        page.keyboard.press("c")
        wait_until(lambda: wishes[-1].data == "clench", "the clench")
        assert wishes[0].data == "left"


def test_cortex_needs_no_eeg_and_an_unguarded_chair_is_named(browser, bench):
    rig = Rig(bench, require_scan=False)
    rig.frame = "cortex"
    contact = EegQuality(channels=["AF3", "Pz"], contact=[1.0, 0.25], battery=0.5)
    publisher = bench.probe.create_publisher(EegQuality, "eeg/quality", qos.RECENT)
    bench.probe.steady_timer(0.25, lambda: publisher.publish(contact))
    with opened(browser, rig.serve()) as page:
        reads(page, "#cortex", re.compile("No held-out score.*stand-in"))
        reads(page, "#signal-card:not(.stale)", "Poor contact: Pz")
        reads(page, "#warnings", re.compile("require_scan", re.I))
        arm(page)
        audit(page)
