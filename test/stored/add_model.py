"""Adds a model of the recipe that is named on the command line to the stored files."""

import json
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parents[1]))  # The checkout, and not the installed copy.

from eeg_mi_ros import api  # noqa: E402
from eeg_mi_ros.decoding.model_file import FORMAT_VERSION  # noqa: E402
from eeg_mi_ros.headsets.synthetic import synthetic_run  # noqa: E402

(recipe,), folder = sys.argv[1:], HERE / f"v{FORMAT_VERSION}"
if (path := folder / f"{recipe}.model").exists():
    sys.exit(f"{path} exists, and a stored model is never made again.")
bag = api.read_recording(folder / "bag")
model = api.train([synthetic_run(0, 12)], decoder=recipe, channels=",".join(bag.channels))
api.save_model(model, path)
stored = json.loads((folder / "decisions.json").read_text())
stored[recipe] = [
    [decision.label, *(round(share, 6) for share in decision.probabilities)]
    for decision in api.decode(model, bag)[7::8]
]
lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(rows)}" for name, rows in stored.items())
(folder / "decisions.json").write_text(f"{{\n{lines}\n}}\n")
