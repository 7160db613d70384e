"""A rider with a switch and an attendant, each on their own page in Chromium."""

import re
import shlex
import socket
import threading
from contextlib import contextmanager, suppress

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2")

from geometry_msgs.msg import Twist
from std_msgs.msg import Bool, Empty
from std_srvs.srv import SetBool

from eeg_mi_ros.core.resources import share_path
from eeg_mi_ros.msg import ChooserMenu, TeleopStatus
from eeg_mi_ros.navigation.flat import FLAT_START
from eeg_mi_ros.nodes.places.place_chooser import PlaceChooser
from eeg_mi_ros.nodes.support import qos
from support.cli import eeg_mi
from support.page import (
    arm,
    audit,
    open_with_switch,
    opened,
    press,
    reads,
    repeat_until,
    set_hidden,
)
from support.page_rig import Rig
from support.ros import wait_until

X, Y, _ = FLAT_START
PLACES = f"""
actions:
  bell: {{topic: call_bell}}
places:
  hall: [{X + 3.5}, {Y}, 0]
  start: [{X}, {Y}, 0]
"""
ANSWERED = "body:has(#alarms[hidden])"
# Notes what the page says, and how many tones it plays.
EARS = """
window.spoken = [];
window.tones = 0;
speechSynthesis.speak = ({ text }) => spoken.push(text);
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (when) { tones++; start.call(this, when); };
"""

# Begins the next name before the server can have answered.
TYPE_AFTER_SAVING = """() => document.getElementById("save-place").addEventListener("click", () => {
  document.getElementById("place-name").value = "the next name";
})"""


def take(page, tile):
    """Open the menu with the switch, and press again when the tile is lit."""
    page.wait_for_selector("#journey-detail:not(:text('Wait before'))", state="attached")
    open_with_switch(page, "#journey-title:text('Get ready'), .tile[aria-current=true]", pause=5)
    page.wait_for_selector(f".tile[aria-current=true]:has-text('{tile}')")
    page.keyboard.press("Enter")
    reads(page, ".announcement", tile)


def keeps_sounding(page):
    page.wait_for_function("(before) => tones > before", arg=page.evaluate("tones"))


def test_a_day_from_the_systemd_unit(browser, bench, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "places.yaml").write_text(PLACES)
    unit = share_path("resource/systemd/eeg-mi.service").read_text()
    words = shlex.split(re.search(r"ExecStart=.*\} (.*) \$OPTIONS", unit)[1])
    options = "--select-by", "scanning", "--map", "flat", "--simulated-chair", "--port", 0
    patience = {
        "scan_timeout": 2.0,
        "lease_timeout": 5.0,
        "heartbeat_timeout": 5.0,
        "scan_seconds": 4.0,
    }
    process = bench.command(*words, *options, cancel_seconds=1.5, **patience)
    statuses = bench.listen(TeleopStatus, "teleop/status", qos.LATCHED)
    commands = bench.listen(Twist, "cmd_vel")
    url = wait_until(lambda: re.search(r"(http://\S+/)rider", process.output), "the address")[1]

    def moves_until(stop, cause):
        wait_until(lambda: commands and commands[-1].linear.x > 0, "the chair to move")
        stop()
        wait_until(lambda: statuses[-1].phase != TeleopStatus.PHASE_UNDER_WAY, "the stop")
        assert statuses[-1].cause == cause
        wait_until(lambda: commands[-1] == Twist(), "a zero")

    def go_there():
        attendant.select_option("#go-place", "hall")
        repeat_until(
            attendant,
            lambda: attendant.click("#go-there", force=True),
            lambda: not attendant.input_value("#go-place"),
        )

    with opened(browser, url, script=EARS) as attendant:
        with opened(browser, url + "rider", script=EARS) as rider:
            reads(rider, "#chair", "not armed")
            press(attendant, "#edit-places", "#editor")
            press(attendant, "#place-name", "#place-name:focus")
            attendant.keyboard.type("living ")
            take(rider, "bell")
            attendant.keyboard.type("room")
            reads(attendant, "#alarms", "calling for help")
            reads(rider, "#call", "Help has been called.")
            assert attendant.input_value("#place-name") == "living room"
            keeps_sounding(attendant)
            press(attendant, "#answer", ANSWERED)
            reads(rider, "#call", "answered")
            spoken = rider.evaluate("spoken")
            assert {"bell", "You chose bell."} <= set(spoken)
            assert any("Help has been called." in words for words in spoken)
            audit(rider)
            press(attendant, "#close-editor", "#places-card")

            arm(attendant)
            take(rider, "hall")
            moves_until(lambda: rider.keyboard.press("Enter"), TeleopStatus.CAUSE_RIDER_STOP)
            reads(rider, "#journey", "keep pressing to call for help")
            reads(rider, ".tiles", "Go on to hall")
            go_there()
            moves_until(lambda: attendant.keyboard.press("Enter"), TeleopStatus.CAUSE_RIDER_STOP)
            reads(attendant, "#journey", "Did not reach")
            rider.keyboard.down("Enter")  # A switch that sticks could not stop the chair.
            go_there()
            reads(rider, "#journey", "Cancelled")
            rider.keyboard.up("Enter")
            go_there()
            moves_until(rider.close, TeleopStatus.CAUSE_ENDED_ON_REQUEST)
        reads(attendant, "#journey", "rider's screen stopped answering")
        reads(attendant, "#alarms", "stopped on its way")
    assert process.interrupt() == 0, process.output
    (ride,) = (tmp_path / "rides").iterdir()
    replay = eeg_mi("replay", ride, "--check", "--json").json
    assert [choice["outcome"] for choice in replay["choices"]] == [
        "done",
        "stopped",
        "stopped",
        "cancelled",
        "stopped",
    ]
    assert [choice["by"] for choice in replay["choices"]] == ["rider"] * 2 + ["attendant"] * 3


@contextmanager
def network(port):
    """Yield a relay's port, and a function that loses all that its connections carry from then."""

    def carry(source, sink, lost):
        with suppress(OSError):
            while data := source.recv(65536):
                if not lost.is_set():
                    sink.sendall(data)

    def accept():
        with suppress(OSError):
            while True:
                near, far = listener.accept()[0], socket.create_connection(("127.0.0.1", port))
                sockets.extend((near, far))
                losses.append(threading.Event())
                for ends in ((near, far), (far, near)):
                    threading.Thread(target=carry, args=(*ends, losses[-1]), daemon=True).start()

    losses, sockets = [], []
    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=accept, daemon=True).start()
        yield listener.getsockname()[1], lambda: [lost.set() for lost in losses]
    for each in sockets:
        each.close()


def test_a_stop_outlasts_a_stalled_network_and_a_chair_that_disarms_itself_rings(browser, bench):
    rig = Rig(bench, mode="turn", heartbeat_timeout=1.5)
    url, statuses = rig.serve(), bench.listen(TeleopStatus, "teleop/status", qos.LATCHED)
    with (
        network(int(url.split(":")[2].strip("/"))) as (port, stall),
        opened(browser, f"http://127.0.0.1:{port}/", script=EARS) as page,
    ):
        bench.call(SetBool, "teleop/arm_supervised", data=True)  # And no heartbeat follows.
        reads(page, "#alarms", "heartbeat stopped")
        press(page, "#answer", ANSWERED)
        bench.call(SetBool, "teleop/arm", data=True)
        reads(page, "#state", "Armed")
        stall()
        page.click("#stop")
        reads(page, "#unconfirmed", "has not been confirmed")
        wait_until(lambda: statuses[-1].phase == TeleopStatus.PHASE_EMERGENCY, "the stop")
        page.wait_for_selector("#unconfirmed", state="hidden")

        set_hidden(page, True)  # A page that is out of sight still rings.
        bell = bench.publisher(Empty, "call_bell", qos.BEST_EFFORT)  # So a call can be lost.
        repeat_until(
            page, lambda: bell.publish(Empty()), lambda: "for help" in page.inner_text("#alarms")
        )
        keeps_sounding(page)


def test_a_resting_finger_is_one_press_and_twelve_long_names_never_cover_a_prompt(browser, bench):
    names = [f"the room at the end of corridor {number}" for number in range(12)]
    menu = ChooserMenu(state=ChooserMenu.CHOOSING, places=names, prompts=["left", "wait"] * 6)
    menus = bench.probe.create_publisher(ChooserMenu, "chooser/menu", qos.LATCHED)
    bench.probe.steady_timer(0.2, lambda: menus.publish(menu))
    presses = bench.listen(Bool, "rider_stop")
    overlaps = """(tiles) => tiles.filter((tile) => {
      const [name, word, whole] = [tile.firstChild, tile.querySelector(".word"), tile]
        .map((part) => part.getBoundingClientRect());
      return word.top < name.bottom - 1 || word.bottom > whole.bottom || whole.bottom > innerHeight;
    }).length"""
    with opened(browser, Rig(bench, mode="follow").serve() + "rider") as page:
        reads(page, ".tile:last-child", "Relax")
        audit(page)
        page.set_viewport_size({"width": 360, "height": 640})
        page.wait_for_function(
            "() => document.querySelector('.tiles').dataset.arrangedFor.endsWith('640]')"
        )
        assert page.locator(".tile").evaluate_all(overlaps) == 0
        page.click(".tiles", delay=600)
        page.click("#stop")
        wait_until(lambda: presses, "the press")
        assert len(presses) == 1
        page.dispatch_event("#badges", "pointerdown", {"isPrimary": False})  # A second finger.
        wait_until(lambda: len(presses) == 2, "the second press")


@pytest.mark.parametrize("addresses", [[""], ["rider"], ["", "rider"]])
def test_the_chair_stops_when_the_switch_goes_to_another_window(browser, bench, addresses):
    statuses = bench.listen(TeleopStatus, "teleop/status", qos.LATCHED)
    presses = bench.listen(Bool, "rider_stop")
    rig = Rig(bench, mode="turn", require_scan=False)
    url = rig.serve()
    with opened(browser, url + addresses[0]) as page:
        for address in addresses[1:]:
            page.context.new_page().goto(url + address)
        for each in page.context.pages:
            reads(each, "body", re.compile("not armed", re.I))
        repeat_until(page, lambda: page.keyboard.press("Enter"), lambda: presses)
        for each in page.context.pages:
            each.evaluate("() => { document.hasFocus = () => false; }")

        def ride():
            bench.call(SetBool, "teleop/arm", data=False)
            bench.call(SetBool, "teleop/arm", data=True)

        def ended():
            return any(it.cause == TeleopStatus.CAUSE_ENDED_ON_REQUEST for it in statuses)

        repeat_until(page, ride, ended)


def test_any_name_is_kept_and_a_removal_can_be_undone(browser, bench, tmp_path):
    path, persian = tmp_path / "places.yaml", "کتاب\u200cخانه"  # noqa: RUF001
    path.write_text(f"places:\n  {persian}: [1.0, 2.0, 0.5]\n  b: [0.0, 0.0, 0.0]\n")
    bench.add(PlaceChooser, places=str(path))
    with opened(browser, Rig(bench, mode="follow").serve()) as page:
        reads(page, "#warning-list", "No scan")  # The warnings unfold, which moves the editor.
        press(page, "#edit-places", "#editor")
        press(page, "#map", "#map-pin")
        page.fill("#place-name", "Mum 🩷")
        page.evaluate(TYPE_AFTER_SAVING)
        press(page, "#save-place", "#place-list :text('Mum 🩷')")
        reads(page, "#editor-help", "Press on the map")  # The list has now stopped moving.
        assert page.input_value("#place-name") == "the next name"
        page.dblclick("#place-list li:first-child button", delay=150)
        reads(page, "#place-list", f"Remove {persian}?")
        press(page, "#place-list li:first-child button", "#undo")
        assert persian not in path.read_text()
        press(page, "#undo", f"#place-list :text('{persian}')")
        assert f"{persian}: [1.0, 2.0, 0.5]" in path.read_text()
