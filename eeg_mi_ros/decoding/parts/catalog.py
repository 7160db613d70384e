"""The parts by the names that recipes and model files use. A new part is one line here."""

from eeg_mi_ros.core.lazy import resolve
from eeg_mi_ros.decoding.parts.base import DecoderError, Part

# Model files hold these names, so none may ever be changed or removed.
PARTS = {
    "preprocess": {
        "bandpass": "parts.preprocessing.butterworth:Bandpass",
        "common_average": "parts.preprocessing.spatial:CommonAverage",
        "delayed_copy": "parts.preprocessing.delay:DelayedCopy",
        "elliptic_bandpass": "parts.preprocessing.elliptic:EllipticBandpass",
        "filter_bank": "parts.preprocessing.butterworth:FilterBank",
        "fir_bandpass": "parts.preprocessing.fir:FirBandpass",
        "kmeans_ica": "parts.preprocessing.kmeans_ica:KmeansIca",
        "moving_average": "parts.preprocessing.fir:MovingAverage",
        "pick": "parts.preprocessing.spatial:Pick",
    },
    "features": {
        "band_power": "parts.features.band_power:BandPower",
        "channel_correlation": "parts.features.channel_correlation:ChannelCorrelation",
        "cross_correlation": "parts.features.cross_correlation:CrossCorrelation",
        "cross_spectrum": "parts.features.cross_spectrum:CrossSpectrum",
        "csp": "parts.features.csp:Csp",
        "ica_moments": "parts.features.ica_moments:IcaMoments",
        "quaternion": "parts.features.quaternion:Quaternion",
        "recentred_samples": "parts.features.samples:RecentredSamples",
        "samples": "parts.features.samples:Samples",
        "spatial_quaternion": "parts.features.spatial_quaternion:SpatialQuaternion",
        "tangent_space": "parts.features.tangent_space:TangentSpace",
        "wavelet_coherence": "parts.features.wavelet:WaveletCoherence",
        "wavelet_phase_locking": "parts.features.wavelet:WaveletPhaseLocking",
        "wavelet_power": "parts.features.wavelet:WaveletPower",
    },
    "selection": {
        "standardize": "parts.selection.standardize:Standardize",
        "t_test": "parts.selection.t_test:TTest",
    },
    "classifier": {
        "boosted_lda": "parts.classifiers.linear_votes:BoostedLda",
        "boosted_trees": "parts.classifiers.trees:BoostedTrees",
        "kmeans": "parts.classifiers.nearest:Kmeans",
        "knn": "parts.classifiers.nearest:Knn",
        "lda": "parts.classifiers.gaussian:Lda",
        "logistic": "parts.classifiers.logistic:Logistic",
        "naive_bayes": "parts.classifiers.gaussian:NaiveBayes",
        "subspace_ensemble": "parts.classifiers.subspace:SubspaceEnsemble",
        "subspace_lda": "parts.classifiers.linear_votes:SubspaceLda",
        "svm": "parts.classifiers.svm:Svm",
        "tree": "parts.classifiers.trees:Tree",
        "two_stage": "parts.classifiers.two_stage:TwoStage",
    },
    "evidence": {
        "smoothing": "stream.evidence:Smoothing",
    },
    # Parts that only other parts or the model hold, and that a recipe cannot name.
    "inner": {
        "estimator": "foreign.estimator:Estimator",
        "network": "foreign.network:Network",
        "forest": "parts.classifiers.forest:Forest",
        "signal_limits": "quality.validity:SignalLimits",
    },
}
_TARGETS = {name: target for table in PARTS.values() for name, target in table.items()}
_NAMES = {target: name for name, target in _TARGETS.items()}


def part_type(name: str) -> type[Part]:
    """Return the class of the part called `name`."""
    if name not in _TARGETS:
        raise DecoderError(f"this version of eeg_mi_ros has no part called {name}")
    return resolve(f"decoding.{_TARGETS[name]}")


def part_name(part: Part) -> str:
    """Return the name of `part` in the catalog."""
    module = type(part).__module__.removeprefix("eeg_mi_ros.decoding.")
    return _NAMES[f"{module}:{type(part).__name__}"]
