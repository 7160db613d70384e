"""The description of a model that `train` and `info` print, as text or JSON."""

import dataclasses
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from eeg_mi_ros.core.errors import listed

if TYPE_CHECKING:
    from eeg_mi_ros.decoding.model import Model


def model_keys(model: "Model") -> dict[str, Any]:
    """Return the JSON keys that describe `model`."""
    from eeg_mi_ros.decoding.foreign.base import Foreign
    from eeg_mi_ros.evaluation.verdict import choice_keys, credible_choice, model_verdict

    foreign = model.classifier if isinstance(model.classifier, Foreign) else None
    return {
        "decoder": model.decoder,
        "classes": model.classes,
        "channels": model.channels,
        "sample_rate": model.sample_rate,
        "window": model.window / model.sample_rate,
        "step": model.step,
        **(dataclasses.asdict(model.score) if model.score else {}),
        "above_chance": model.above_chance,
        "invalid": model.invalid and dataclasses.asdict(model.invalid),
        **choice_keys([credible_choice(model.score, model.choice)]),
        "threshold": model.threshold,
        "clench_level": model.clench_level,
        "synthetic": model.synthetic,
        "training_runs": len(model.trained_on),
        "training_days": model.days,
        "libraries": dict(foreign.versions_) if foreign else {},
        "fault": model.classifier.fault or None,
        "verdict": dataclasses.asdict(model_verdict(model)),
    }


def model_lines(model: "Model", name: str) -> Iterator[str]:
    """Yield the lines that describe `model`, whose file is called `name`."""
    from eeg_mi_ros.evaluation.verdict import model_verdict

    keys = model_keys(model)
    libraries = [f"{library} {version}" for library, version in keys["libraries"].items()]
    rows = {
        "Decoder": model.decoder,
        "Needs": listed(libraries),
        "Classes": listed(model.classes),
        "Channels": f"{len(model.channels)}: {listed(model.channels, limit=16)}",
        "Rate": f"{model.sample_rate:g} Hz",
        "Window": f"{keys['window']:.3g} s, every {model.step:.3g} s",
        "Threshold": f"{model.threshold:.3f}",
        "Clench": f"level {model.clench_level:.1f}" if model.clench_level else "not calibrated",
        "Runs": f"{len(model.trained_on)}" + f", from {listed(model.days)}" * bool(model.days),
    }
    yield f"{name} (a model{' of synthetic EEG' * model.synthetic})"
    yield from (f"  {title:<10}{text}" for title, text in rows.items() if text)
    yield ""
    if keys["fault"]:
        yield f"It cannot run here: {keys['fault']}."
    yield from str(model_verdict(model)).splitlines()
