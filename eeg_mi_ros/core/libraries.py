"""The required libraries, and a check that each one imports and has a supported version."""

import re
import shlex
import warnings
from importlib import import_module
from importlib.metadata import PackageNotFoundError, version

from eeg_mi_ros.core.errors import EegMiError

# Maps a module to import, deep enough to load any compiled code, to its requirement in
# pyproject.toml. hidapi, pylsl and websocket-client are checked by the headsets that need them.
LIBRARIES = {
    "aiohttp.web": "aiohttp>=3.9",
    "cryptography.hazmat.primitives.ciphers": "cryptography>=41",
    "defusedxml": "defusedxml>=0.7",
    "edfio": "edfio>=0.4.10",
    "jinja2": "jinja2>=3.1",
    "joblib": "joblib>=1.3",
    "matplotlib.backends.backend_agg": "matplotlib>=3.6",
    "mne": "mne>=1.7",
    "msgpack": "msgpack>=1",
    "numpy": "numpy>=1.26",
    "pandas": "pandas>=2.1",
    "PIL.Image": "pillow>=9",
    "pyriemann": "pyriemann>=0.7,<0.12",
    "pywt": "pywavelets>=1.4",
    "pyxdf": "pyxdf>=1.16.8",
    "rich.console": "rich>=13",
    "rosbags.rosbag2": "rosbags>=0.11.9,<0.12",
    "scipy.signal": "scipy>=1.11",
    "shapely": "shapely>=2",
    "sklearn.svm": "scikit-learn>=1.4",
    "skops": "skops>=0.16",
    "threadpoolctl": "threadpoolctl>=3.1",
    "yaml": "pyyaml>=6",
}


def check_libraries() -> None:
    """Refuse an install in which a library is missing, broken, too old or too new."""
    faults = {
        requirement: fault
        for module, requirement in LIBRARIES.items()
        if (fault := _fault(module, requirement))
    }
    if faults:
        raise EegMiError(f"{'; '.join(faults.values())}. Run: pip install {shlex.join(faults)}")


def _fault(module: str, requirement: str) -> str | None:
    package, _, bounds = requirement.partition(">=")
    floor, _, cap = bounds.partition(",<")
    try:
        found = version(package)
        if _numbers(found) < _numbers(floor) or (cap and _numbers(found) >= _numbers(cap)):
            return f"{package} is {found}"
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            import_module(module)
    except PackageNotFoundError:
        return f"{package} is missing"
    except Exception as error:  # A library that was built for another NumPy fails in many ways.
        return f"{package} does not load ({type(error).__name__}: {error})"
    return None


def _numbers(text: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", text)]
