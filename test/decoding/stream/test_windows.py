import dataclasses

import numpy as np
import pytest

from eeg_mi_ros.decoding.stream.windows import WindowStream
from eeg_mi_ros.headsets.synthetic import synthetic_run
from support.subjects import synthetic_model


@pytest.mark.parametrize("length", [100, 320, 2560])
def test_each_window_is_its_stretch_of_the_signal_and_stays_so_after_later_stacks(length):
    front = dataclasses.replace(synthetic_model(), preprocess=(), window=length)
    run = synthetic_run(4, 20)
    stream = WindowStream(front, run.channels, run.sample_rate)
    stacks = [stack for stack in stream.push_stacks(run.data) if stack[1] is not None]
    assert len(stacks) > 2
    ends = [end for stack_ends, _, _ in stacks for end in stack_ends]
    assert ends == [end for end in range(0, len(run.data) + 1, front.hop) if end >= length]
    for stack_ends, windows, _ in stacks:
        assert np.array_equal(windows, [run.data[end - length : end].T for end in stack_ends])
