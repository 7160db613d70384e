"""A trained ONNX network as a part. Training does not change its weights."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eeg_mi_ros.core.errors import listed
from eeg_mi_ros.decoding.foreign.base import Foreign, ForeignError, Predict, describe
from eeg_mi_ros.decoding.parts.base import Floats, softmax
from eeg_mi_ros.recordings.channels import channel_indices, missing_channels

_STANDARD_DOMAINS = ("", "ai.onnx", "ai.onnx.ml")
_TYPES = {"tensor(float)": np.float32, "tensor(double)": np.float64, "tensor(float16)": np.float16}


class Session:
    """A network that has been checked and opened.

    It takes windows of `channels` by `samples`, each of which is None if any number will do.
    `sample_rate` is 0 unless its metadata gives one.
    """

    def __init__(self, content: bytes, name: str) -> None:
        self._session = _open(content, name)
        self._metadata: dict[str, str] = self._session.get_modelmeta().custom_metadata_map
        try:
            self.sample_rate = float(self._metadata.get("sample_rate", 0))
        except ValueError as error:
            raise ForeignError(f"the sample_rate in the metadata of {name} is no number") from error
        inputs = self._session.get_inputs()
        outputs = [one.name for one in self._session.get_outputs() if one.type in _TYPES]
        if len(inputs) != 1 or inputs[0].type not in _TYPES or not outputs:
            raise ForeignError(
                f"{name} must have one input and an output that are tensors of floats. "
                "With skl2onnx, turn zipmap off"
            )
        self._input, self._output = inputs[0], outputs[0]
        sizes = [size if isinstance(size, int) else None for size in self._input.shape]
        # Convolutional networks often have one more axis, of length 1.
        self._extra_axes = tuple(n for n in (1, 3) if len(sizes) == 4 and sizes[n] == 1)[:1]
        sizes = [size for axis, size in enumerate(sizes) if axis not in self._extra_axes]
        if len(sizes) != 3 or sizes[0] not in (1, None):
            raise ForeignError(
                f"{name} takes the shape {self._input.shape}, and must take (windows, channels, "
                "samples) with one window at a time. One more axis of length 1 may come second "
                "or last"
            )
        _, self.channels, self.samples = sizes

    def shape_advice(self) -> str:
        """Return sentences on how the input's shape is read, for an error about its sizes."""
        return (
            f"Its input has the shape {self._input.shape}, which is read as (windows, channels, "
            "samples). If samples come before channels, export it with a transpose in front."
        )

    def names(self, key: str) -> tuple[str, ...]:
        """Return the comma-separated names under `key` in the network's metadata."""
        return tuple(filter(None, map(str.strip, self._metadata.get(key, "").split(","))))

    def scores(self, window: Floats) -> Floats:
        """Run the network on a (1, channels, samples) window, and return (1, outputs)."""
        tensor = np.expand_dims(window, self._extra_axes).astype(_TYPES[self._input.type])
        (answer,) = self._session.run([self._output], {self._input.name: tensor})
        return np.asarray(answer, float).reshape(1, -1)


@dataclass(eq=False)
class Network(Foreign):
    """`template` is the content of an ONNX file, and `outputs` the class of each of its outputs.

    Without `outputs`, `fit` pairs outputs and classes so that they agree best. A single sigmoid
    output counts as two: the complement of its probability, and then the probability.
    """

    template: bytes | None = None
    outputs: tuple[str, ...] = ()
    samples: int | None = None
    sample_rate: float = 128.0

    def __post_init__(self) -> None:
        super().__post_init__()
        # A caution from `fit`, since a network runs on the wrong channels or rate without an error.
        self._guessed_input: tuple[str, ...] = ()

    def fit(self, X: ArrayLike, y: Any = None) -> "Network":
        """Learn which output is which class, and whether the outputs are probabilities."""
        content, rows = self.template or b"", np.asarray(X, float)
        session = Session(content, self.name)
        self._check_input(session)
        try:
            scores = np.concatenate([session.scores(one[np.newaxis]) for one in self.shaped(rows)])
        except Exception as error:
            raise ForeignError(f"{self.name} raised {describe(error)}.") from error
        if not np.isfinite(scores).all():
            raise ForeignError(f"{self.name} gave NaN or infinity in place of probabilities.")
        self.template, self.content_ = None, np.frombuffer(content, np.uint8)
        sums_to_one = scores.shape[1] == 1 or np.abs(scores.sum(axis=1) - 1).max() <= 0.01
        self.logits_ = bool(scores.min() < 0 or scores.max() > 1.01 or not sums_to_one)
        self.columns_ = self._match(self._probabilities(scores), y)
        self.finish_fit(self.restore(), rows, ["onnxruntime"])
        return self

    def restore(self) -> Predict:
        session = Session(self.content_.tobytes(), self.name)
        return lambda window: self._probabilities(session.scores(window))[:, self.columns_]

    def cautions(self) -> list[str]:
        order = listed(self.classes[index] for index in np.argsort(self.columns_))
        return [
            *super().cautions(),
            f"we cannot know what {self.name} was trained on. If that includes these recordings, "
            "its score is too high.",
            *[f"{self.name} does not name its outputs. They agree best with the cues as {order}."]
            * (not self.outputs),
            *self._guessed_input,
        ]

    def _probabilities(self, scores: Floats) -> Floats:
        """Return probabilities for the network's (rows, outputs) scores, in the outputs' order."""
        if scores.shape[1] == 1:
            scores = np.hstack([np.zeros_like(scores) if self.logits_ else 1 - scores, scores])
        if self.logits_:
            return softmax(scores)
        totals = scores.sum(axis=1, keepdims=True)  # Half precision leaves them a little off.
        return scores / np.where(np.abs(totals - 1) <= 0.01, totals, 1)

    def _check_input(self, session: Session) -> None:
        if session.channels not in (None, len(self.channels)):
            raise ForeignError(
                f"{self.name} takes {session.channels} channels, and is given "
                f"{len(self.channels)} ({listed(self.channels)}). Name its channels, in its "
                f"order, with --channels. {session.shape_advice()}"
            )
        wanted = session.names("channels")
        if lacking := missing_channels(wanted, self.channels):
            raise ForeignError(f"{self.name} needs the channels {listed(lacking)} too.")
        if wanted and list(channel_indices(wanted, self.channels)) != list(range(len(wanted))):
            raise ForeignError(
                f"{self.name} takes its channels in the order {listed(wanted)}. Leave out "
                "--channels, or give that order."
            )
        if (rate := session.sample_rate) and abs(rate / self.sample_rate - 1) > 0.01:
            raise ForeignError(
                f"{self.name} is made for {rate:g} Hz, and the recordings have "
                f"{self.sample_rate:g} Hz. Resample them first, as with MNE's Raw.resample."
            )
        if not (wanted and rate):
            self._guessed_input = (
                f"{self.name} does not state both its channels and its sample rate. Check that it "
                f"was made for {listed(self.channels)} in that order, at {self.sample_rate:g} Hz.",
            )

    def _match(self, probabilities: Floats, targets: Any) -> Sequence[int]:
        """Return the index of the output that stands for each class."""
        from scipy.optimize import linear_sum_assignment

        count = probabilities.shape[1]
        if len(self.outputs) not in (0, count):
            raise ForeignError(
                f"{self.name} tells {count} classes apart, but its outputs are named "
                f"{listed(self.outputs)}. Name all {count}. For a single sigmoid output, name the "
                "class of 0 and then the class of 1."
            )
        if count != len(self.classes) or sorted(self.outputs or self.classes) != sorted(
            self.classes
        ):
            named = f" ({listed(self.outputs)})" if self.outputs else ""
            raise ForeignError(
                f"{self.name} tells {count} classes apart{named}, and the cues have the classes "
                f"{listed(self.classes)}. Choose and name the classes with --events."
            )
        if self.outputs:
            return [self.outputs.index(name) for name in self.classes]
        agreement = [probabilities[targets == target].mean(axis=0) for target in range(count)]
        return linear_sum_assignment(agreement, maximize=True)[1].tolist()


def _open(content: bytes, name: str) -> Any:
    """Return an onnxruntime session, and refuse external data and custom operators."""
    # Its official builds report their use to Microsoft unless this is set before they load.
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    try:
        import onnx
        import onnxruntime
    except ImportError as error:
        raise ForeignError(
            f"{name} needs onnx and onnxruntime. Run pip install onnx onnxruntime"
        ) from error
    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 4  # Its errors come as exceptions too.
    # Otherwise it could read the bytes in its own ORT format, which we do not check.
    options.add_session_config_entry("session.load_model_format", "ONNX")
    try:
        network = onnx.load_model_from_string(content)
        own = {(function.domain, function.name) for function in network.functions}
        for item in _messages(network):
            if isinstance(item, onnx.TensorProto) and (item.data_location or item.external_data):
                raise ForeignError(
                    f"{name} keeps weights in other files, and a model is one file. Join them "
                    "with onnx.save(onnx.load(OLD), NEW)"
                )
            custom = isinstance(item, onnx.NodeProto) and item.domain not in _STANDARD_DOMAINS
            # The file may define functions, but none that could name a runtime operator.
            if custom and ((item.domain, item.op_type) not in own or "microsoft" in item.domain):
                raise ForeignError(
                    f"{name} uses the custom operator {item.domain}.{item.op_type}, and only "
                    "standard ONNX operators are run"
                )
        return onnxruntime.InferenceSession(
            network.SerializeToString(), options, providers=["CPUExecutionProvider"]
        )
    except ForeignError:
        raise
    except Exception as error:
        raise ForeignError(f"{name} cannot be opened as ONNX ({describe(error)})") from error


def _messages(message: Any) -> Iterator[Any]:
    """Yield a protobuf message and all within it, such as the graphs of branches and loops."""
    yield message
    for field, value in message.ListFields():
        if field.message_type is not None:
            for item in [value] if hasattr(value, "ListFields") else value:
                yield from _messages(item)
