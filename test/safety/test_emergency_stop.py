import pytest

from eeg_mi_ros.safety.emergency_stop import LatchedMessage, StopButtons


@pytest.mark.parametrize("pressed_one", [2, 3])
def test_one_buttons_false_does_not_release_another(pressed_one):
    buttons = StopButtons()
    for time, (pressed, number) in enumerate([(0, 1), (0, 1), (1, 2), (1, 2), (0, 3)]):
        buttons.take_latched(LatchedMessage(bool(pressed), number, time), time)
    buttons.doubt_latched(50.5, 50.0)
    buttons.take_latched(LatchedMessage(True, 2, pressed_one), 50.1)
    assert not buttons.release(100.0)
    buttons.take_latched(LatchedMessage(False, 3, 101), 101.0)
    assert buttons.release(101.0)


def test_false_that_may_be_either_buttons_leaves_the_true_in_doubt():
    buttons = StopButtons()
    for time, (pressed, number) in enumerate([(0, 1), (1, 1), (0, 2)]):
        buttons.take_latched(LatchedMessage(bool(pressed), number, time), time)
    assert buttons.in_doubt and not buttons.release(100.0)


def test_one_buttons_repeated_false_does_not_release_anothers_repeated_true():
    buttons = StopButtons()
    for tenth in range(29):
        buttons.take(tenth % 10 == 0, tenth / 10)
    assert not buttons.release(2.9)
    assert buttons.release(4.1)


@pytest.mark.parametrize("still_offered", [False, True])
def test_latched_true_is_forgotten_only_if_it_does_not_come_again(still_offered):
    buttons, pressed = StopButtons(), LatchedMessage(True, 1, 0)
    buttons.take_latched(pressed, 0.0)
    buttons.doubt_latched(5.5, 5.0)
    assert not buttons.release(5.25)
    if still_offered:
        buttons.take_latched(pressed, 5.25)
    assert buttons.release(6.0) is not still_offered


@pytest.mark.parametrize(("times", "released"), [([9.0], True), ([7.0, 8.0, 9.0], False)])
def test_button_that_repeats_slowly_is_still_pressed_between_its_messages(times, released):
    buttons = StopButtons()
    for time in times:
        buttons.take(True, time)
    assert buttons.release(9.9) is released
    assert buttons.release(11.5)


def test_slow_button_that_was_reset_between_its_messages_is_soon_known_to_repeat():
    buttons, accepted = StopButtons(), []
    for second in range(8):
        buttons.take(True, second)
        buttons.take(False, second + 0.4)
        accepted.append(buttons.release(second + 0.5))
    assert accepted == [True, True] + [False] * 6
    assert buttons.release(9.1)


@pytest.mark.parametrize("latching", [1, 2])
def test_stored_false_releases_a_stored_true_only_once_every_button_is_accounted_for(latching):
    buttons = StopButtons()
    buttons.count_latching(latching)
    buttons.take_latched(LatchedMessage(True, 2, 0), 9.0, stored=True)
    buttons.take_latched(LatchedMessage(False, 3, 1), 9.0, stored=True)
    assert buttons.release(10.0) is (latching == 1)
    buttons.take_latched(LatchedMessage(False, 3, 11), 11.0)
    assert buttons.release(12.0)
