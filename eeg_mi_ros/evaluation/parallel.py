"""Runs independent steps through joblib, on this machine's cores or on a Dask cluster."""

import logging
import multiprocessing
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from typing import Any

import joblib

from eeg_mi_ros.core.errors import EegMiError

_CONNECT_SECONDS = 10
_SILENCE = logging.NullHandler()


def run_steps(
    function: Callable[..., Any], steps: Sequence[tuple[Any, ...]], jobs: int | None
) -> Iterator[Any]:
    """Yield `function(*step)` for each step in order, or else the EegMiError that it raised.

    `jobs` is the most processes to use. With None, `joblib.parallel_config` decides.
    """
    if not steps:
        return
    options = {"n_jobs": jobs and min(jobs, len(steps)), "batch_size": 1}
    try:
        parallel = joblib.Parallel(return_as="generator", **options)
    except ValueError:  # Some backends, Dask's before joblib 1.4, give all results at the end.
        parallel = joblib.Parallel(**options)
    try:
        yield from parallel(joblib.delayed(_attempt)(function, *step) for step in steps)
    except BrokenExecutor as error:
        raise EegMiError(
            "a worker process died, most likely for lack of memory. Give fewer --jobs."
        ) from error


@contextmanager
def dask_cluster(address: str) -> Iterator[None]:
    """Send the steps of this block to the Dask scheduler at `address`."""
    try:
        from distributed import Client
    except ImportError as error:
        raise EegMiError("--dask needs Dask. Run pip install 'dask[distributed]'.") from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise EegMiError(
            f"no Dask scheduler answers at {address}. Start one, and give its address as in "
            "tcp://127.0.0.1:8786."
        ) from error
    with client:
        if not client.nthreads():
            raise EegMiError(f"the Dask scheduler at {address} has no workers. Start some first.")
        with joblib.parallel_config(backend="dask", n_jobs=-1):
            yield


def _attempt(function: Callable[..., Any], *arguments: Any) -> Any:
    if multiprocessing.parent_process():  # Or each worker would print each notice for each fold.
        logging.getLogger("eeg_mi_ros").addHandler(_SILENCE)
    try:
        return function(*arguments)
    except EegMiError as error:
        return error
