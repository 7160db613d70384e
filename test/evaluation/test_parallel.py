import os
import sys

import joblib
import pytest

from eeg_mi_ros.core.errors import EegMiError
from eeg_mi_ros.evaluation.parallel import dask_cluster, run_steps
from eeg_mi_ros.training.labels import parse_events


def test_a_refusal_is_handed_back_in_its_place():
    first, refusal, last = run_steps(parse_events, [("a",), ("",), ("b",)], 1)
    assert (first, last) == ({"a": "a"}, {"b": "b"})
    assert isinstance(refusal, EegMiError)


def test_a_fault_in_the_code_is_not_taken_for_bad_input():
    with pytest.raises(ZeroDivisionError):
        list(run_steps(divmod, [(1, 0)], 1))


def test_the_callers_backend_is_used_even_if_it_cannot_stream_results():
    class Counting(joblib.parallel.ThreadingBackend):
        supports_return_generator = False
        started = 0

        def start_call(self):
            Counting.started += 1

    with joblib.parallel_config(backend=Counting(nesting_level=0), n_jobs=2):
        assert list(run_steps(pow, [(2, 3), (3, 2)], None)) == [8, 9]
    assert Counting.started == 1


def test_a_worker_that_dies_gives_one_line():
    with pytest.raises(EegMiError, match="--jobs"):
        list(run_steps(os._exit, [(1,), (1,)], 2))


def test_without_dask_the_mend_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(EegMiError, match="pip install"), dask_cluster("unused"):
        pass
