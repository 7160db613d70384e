from concurrent.futures import Future
from types import SimpleNamespace

import pytest

from eeg_mi_ros.dashboard import calls


@pytest.mark.parametrize(("answers", "told"), [(False, ["silent"]), (True, ["the reply"])])
def test_a_service_that_looks_ready_but_never_answers_is_reported_within_a_second(
    answers, told, monkeypatch
):
    monkeypatch.setattr(calls, "time", SimpleNamespace(monotonic=lambda: 100.0))
    reply, heard, pending = Future(), [], calls.Calls()
    client = SimpleNamespace(service_is_ready=lambda: True, call_async=lambda request: reply)
    pending.make(client, None, heard.append, heard.append, "silent")
    pending.tick(100.2)
    assert heard == []
    if answers:
        reply.set_result("the reply")
    pending.tick(100.8)  # That leaves time for the next frame to reach the page.
    assert heard == told
