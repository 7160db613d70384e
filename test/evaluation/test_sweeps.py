import pytest

from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.decoding.recipe import load_recipe
from eeg_mi_ros.evaluation.sweeps import describe_settings, parse_sweep, variants


def swept(decoder, *texts):
    return variants(load_recipe(decoder), parse_sweep(texts))


def test_every_combination_reaches_the_recipe():
    made = swept("iqsa", "window=1,2,1", "dt=3,7", "channels=O1+O2+P7+P8")
    assert [(recipe.window, recipe.features[0].build().dt) for _, recipe in made] == [
        (1, 3), (1, 7), (2, 3), (2, 7),
    ]  # fmt: skip
    assert {recipe.channels for _, recipe in made} == {("O1", "O2", "P7", "P8")}
    assert describe_settings(made[0].settings) == "window=1 dt=3 channels=O1+O2+P7+P8"


@pytest.mark.parametrize(
    ("decoder", "key", "count"),
    [("iqsa", "window", 6), ("iqsa", "dt", 10), ("iqsa", "channels", 5), ("qsa", "channels", 9)],
)
def test_a_setting_with_no_values_takes_the_papers(decoder, key, count):
    assert len(swept(decoder, key)) == count


def test_a_decoder_with_no_dt_is_left_as_it_is():
    assert swept("csp", "dt=1,2") == [({}, load_recipe("csp"))]


@pytest.mark.parametrize(
    "text",
    ["speed=1", "window=", "window=long", "window=99", "window=nan", "dt=1.5", "dt=0",
     "channels=F3", "channels=F3+F3", "channels=F3+"],
)  # fmt: skip
def test_a_bad_sweep_is_refused_before_any_training(text):
    with pytest.raises(EegMiError):
        swept("iqsa", text)
