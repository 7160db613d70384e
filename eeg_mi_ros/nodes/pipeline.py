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
    """Add the four nodes. Each takes from `parameters` those that it has.

    A decoder that hangs would hold up the bridge here, so it is for demos only.
    """
    graph.add(EegDriver, parameters, source=source)
    graph.add(FeatureExtractor, parameters, model=model)
    graph.add(IntentClassifier, parameters, model=model)
    graph.add(TeleopBridge, parameters)  # Last, so that it is the first to close and stop the base.
