import re
from pathlib import Path

import pytest
import yaml

from eeg_mi_ros.decoding.decoder import try_out
from eeg_mi_ros.decoding.parts.catalog import PARTS, part_type
from eeg_mi_ros.decoding.parts.features.recentred import Recentred
from support.planted import fit_description, planted_dataset

PAGE = (Path(__file__).parents[2] / "docs/reference/decoders.md").read_text(encoding="utf-8")
FROM_TRAINING = {"sample_rate", "channels", "step", "seed", "classes", "rest_class", "context"}
EXAMPLES = re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL)


def test_the_page_lists_every_part_with_its_settings():
    tables = PAGE[PAGE.index("## Parts") :]
    for name in (name for kind, names in PARTS.items() if kind != "inner" for name in names):
        cell = re.search(rf"^\| `{name}` \|([^|]*)\|", tables, re.MULTILINE)
        assert cell, name
        settings = part_type(name)().get_params().keys() - FROM_TRAINING
        if issubclass(part_type(name), Recentred):  # What they share stands above their table.
            shared = Recentred().get_params().keys() - FROM_TRAINING
            assert all(f"`{setting}`" in tables for setting in shared)
            settings -= shared
        assert set(re.findall(r"`(\w+)`", cell[1])) == settings, name


@pytest.mark.parametrize("number", range(len(EXAMPLES)))
def test_each_example_trains_and_runs(number):
    model = fit_description(yaml.safe_load(EXAMPLES[number]), planted_dataset())
    try_out(model)
    assert len(model.classifier.classes_) == 3
