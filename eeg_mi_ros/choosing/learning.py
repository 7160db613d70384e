"""Online adaptation: learns to correct the decoder from the rounds of the rider's own choices."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eeg_mi_ros.decoding.parts.base import Floats

# The ridge penalty, as a multiple of the features' mean squared length.
_PENALTY = 1.0
# The regression's targets for opposite classes lie this many standard deviations apart.
_WANTED_SEPARATION = 3.3
# Older rounds are forgotten, which bounds the work and follows a rider who changes.
_MOST_ROUNDS = 200


class Example(NamedTuple):
    """One round, as training data.

    `features` (features,) is the mean feature vector, and `reading` (contrasts,) is the decoder's
    mean output. `codes` (options, contrasts) encodes each option's prompt, as in `Contrasts`.
    """

    features: Floats
    reading: Floats
    codes: Floats


class Learner:
    """Corrects readings by a ridge regression of the decoder's errors on its features.

    Each option has its own regression. It is fitted to `kept`, the rounds of earlier choices, and
    to the earlier rounds of this opening, labelled as if that option were the wanted one.
    """

    def __init__(self, kept: Sequence[Example] = ()) -> None:
        self.kept = list(kept)

    def keep(self, examples: Sequence[Example], chosen: int) -> None:
        """Add the rounds of a choice that was not cancelled, labelled by the `chosen` option."""
        known = [example._replace(codes=example.codes[[chosen]]) for example in examples]
        self.kept = [*self.kept, *known][-_MOST_ROUNDS:]

    def correct(self, features: Floats, reading: Floats, earlier: Sequence[Example]) -> Floats:
        """Return a round's corrected reading for each option, as (options or 1, contrasts).

        `earlier` are this opening's earlier rounds. The round's own prompts are not used.
        """
        examples = [
            example
            for example in [*self.kept, *earlier][-_MOST_ROUNDS:]
            if (example.features.shape, example.reading.shape) == (features.shape, reading.shape)
        ]
        if len(examples) < 2:
            return reading[np.newaxis]
        rows = np.array([example.features for example in examples])
        readings = np.array([example.reading for example in examples])[:, np.newaxis]
        codes = np.array(np.broadcast_arrays(*(example.codes for example in examples)))
        errors = _WANTED_SEPARATION * readings.std(axis=0) * codes - readings
        centre = rows.mean(axis=0)
        rows -= centre
        # In the dual form all options share one small system.
        kernel = rows @ rows.T
        kernel[np.diag_indices(len(rows))] += _PENALTY * kernel.trace() / len(rows) + 1e-12
        weights = np.linalg.solve(kernel, rows @ (features - centre))
        return reading + np.tensordot(weights, errors, 1)
