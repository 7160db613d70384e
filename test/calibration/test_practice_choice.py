import pytest

from eeg_mi_ros.recordings.readers import read_recording


def choose(sitting, tile):
    """Return when each round began and what the tile asked, once a choice is announced."""
    sitting.press("go_to", step="choose")
    sitting.wait(6)
    sitting.press("follow_tile", tile=tile)
    sitting.press("open_menu")
    rounds = {}
    while (menu := sitting.frame["menu"])["state"] == "choosing":
        rounds.setdefault(menu["round"], (sitting.clock.time(), menu["places"][tile]["prompt"]))
        sitting.step()
    assert menu["state"] == "announced"
    return list(rounds.values())


def test_the_rounds_of_a_choice_are_saved_as_inferred_trials_and_not_trained_on(sit, model):
    sitting = sit(model=model)
    rounds = choose(sitting, 2)
    assert sitting.bags == []
    sitting.wait(5)
    frame = sitting.frame
    assert (frame["menu"]["chosen"], frame["choice"]["rounds"]) == ("bedroom", len(rounds))
    (bag,) = map(read_recording, sitting.bags)
    assert [cue.label for cue in bag.cues] == [f"inferred:{label}" for _, label in rounds]
    onsets = [bag.start_time + cue.onset for cue in bag.cues]
    assert onsets == pytest.approx([shown for shown, _ in rounds], abs=0.2, rel=0)
    assert bag.cues[0].onset > 3 and bag.cues[-1].onset + bag.cues[-1].duration < bag.duration
    assert sit().frame["calibration"]["runs"] == []


CANCELLATIONS = {
    "Cancelled": lambda sitting: sitting.press("cancel_choice"),
    "clench": lambda sitting: sitting.press("clench"),
    "closed or hidden": lambda sitting: sitting.view.leave(sitting.page, sitting.clock.now),
    "stopped answering": lambda sitting: sitting.wait(2.5, answering=False),
}


@pytest.mark.parametrize("reason", CANCELLATIONS)
def test_a_choice_that_is_cancelled_or_unseen_is_not_saved(sit, model, reason):
    sitting = sit(model=model)
    choose(sitting, 0)
    CANCELLATIONS[reason](sitting)
    sitting.wait(6)
    assert reason in sitting.frame["menu"]["reason"]
    assert (sitting.frame["choice"], sitting.bags) == (None, [])
