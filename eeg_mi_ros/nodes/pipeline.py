"""The four nodes in one process."""

from typing import Any

from eeg_mi_ros.decoding.model import Model
from eeg_mi_ros.headsets.source import Source
from eeg_mi_ros.nodes.eeg.eeg_driver import EegDriver
from eeg_mi_ros.nodes.eeg.feature_extractor import FeatureExtractor
from eeg_mi_ros.nodes.eeg.intent_classifier import IntentClassifier
from eeg_mi_ros.nodes.support.runner import Graph
from eeg_mi_ros.nodes.teleop.teleop_bridge import TeleopBridge


def add_pipeline(
    graph: Graph, source: Source, model: Model, parameters: dict[str, Any] | None = None
) -> None:
    """Add the driver, the feature and classifier nodes, and the bridge to `graph`.

    Each takes the `parameters` that it declares. This is for demos only, since in one process a
    decoder that hangs would block the bridge.
    """
    graph.add(EegDriver, parameters, source=source)
    graph.add(FeatureExtractor, parameters, model=model)
    graph.add(IntentClassifier, parameters, model=model)
    graph.add(TeleopBridge, parameters)  # Last, so that it is the first to close and stop the base.
