"""The parts by the names that recipes and model files use. A new part is one line here."""

from eeg_mi_ros.core.lazy import resolve
from eeg_mi_ros.decoding.parts import DecoderError, Part

# Model files hold these names, so none may ever be changed or removed.
PARTS = {
    "preprocess": {
        "bandpass": "preprocessing.butterworth:Bandpass",
        "common_average": "preprocessing.spatial:CommonAverage",
        "delayed_copy": "preprocessing.delay:DelayedCopy",
        "elliptic_bandpass": "preprocessing.elliptic:EllipticBandpass",
        "filter_bank": "preprocessing.butterworth:FilterBank",
        "fir_bandpass": "preprocessing.fir:FirBandpass",
        "kmeans_ica": "preprocessing.kmeans_ica:KmeansIca",
        "moving_average": "preprocessing.fir:MovingAverage",
        "pick": "preprocessing.spatial:Pick",
    },
    "features": {
        "band_power": "features.band_power:BandPower",
        "channel_correlation": "features.channel_correlation:ChannelCorrelation",
        "cross_correlation": "features.cross_correlation:CrossCorrelation",
        "cross_spectrum": "features.cross_spectrum:CrossSpectrum",
        "csp": "features.csp:Csp",
        "ica_moments": "features.ica_moments:IcaMoments",
        "quaternion": "features.quaternion:Quaternion",
        "spatial_quaternion": "features.spatial_quaternion:SpatialQuaternion",
        "tangent_space": "features.tangent_space:TangentSpace",
        "wavelet_coherence": "features.wavelet:WaveletCoherence",
        "wavelet_phase_locking": "features.wavelet:WaveletPhaseLocking",
        "wavelet_power": "features.wavelet:WaveletPower",
    },
    "selection": {
        "standardize": "selection.standardize:Standardize",
        "t_test": "selection.t_test:TTest",
    },
    "classifier": {
        "boosted_lda": "classifiers.linear_votes:BoostedLda",
        "boosted_trees": "classifiers.trees:BoostedTrees",
        "kmeans": "classifiers.nearest:Kmeans",
        "knn": "classifiers.nearest:Knn",
        "lda": "classifiers.gaussian:Lda",
        "logistic": "classifiers.logistic:Logistic",
        "naive_bayes": "classifiers.gaussian:NaiveBayes",
        "subspace_ensemble": "classifiers.subspace:SubspaceEnsemble",
        "subspace_lda": "classifiers.linear_votes:SubspaceLda",
        "svm": "classifiers.svm:Svm",
        "tree": "classifiers.trees:Tree",
        "two_stage": "classifiers.two_stage:TwoStage",
    },
    "evidence": {
        "smoothing": "evidence:Smoothing",
    },
    # Parts that only other parts or the model hold, and that a recipe cannot name.
    "inner": {
        "forest": "classifiers.forest:Forest",
        "signal_limits": "validity:SignalLimits",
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
