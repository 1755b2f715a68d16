import os
from unittest import mock

import joblib
import pytest

import cochlear_onset as co
from cochlear_onset.jobs import batches
from cochlear_onset.jobs.workers import run_tasks


@pytest.fixture(autouse=True)
def two_jobs():
    with co.configure(jobs=2):
        yield


def test_workers_follow_a_change_of_folder(tmp_path, monkeypatch):
    for name in ("first", "second"):
        (tmp_path / name).mkdir()
        monkeypatch.chdir(tmp_path / name)
        assert list(run_tasks(os.path.abspath, "ab", 2)) == [str(tmp_path / name / each) for each in "ab"]


def test_joblib_and_an_abandoned_call_do_not_disturb_another():
    kept, abandoned = run_tasks(abs, range(0, -40, -1), 40), run_tasks(abs, range(40), 40)
    assert next(kept) == next(abandoned) == 0
    abandoned.close()
    assert joblib.Parallel(2)(joblib.delayed(abs)(each) for each in (-1, -2)) == [1, 2]
    assert list(kept) == list(range(1, 40))


def test_a_dead_worker_is_a_clear_error_and_the_next_call_works():
    with pytest.raises(co.CochlearOnsetError, match="a worker process died"):
        list(run_tasks(os._exit, [1, 1], 2))
    assert list(run_tasks(abs, [-1, -2], 2)) == [1, 2]


def test_workers_start_ahead_only_for_sounds_that_are_not_in_the_cache():
    sounds = [co.tone(317)] * 64
    with mock.patch.object(batches, "start_workers") as starting:
        for _ in range(2):
            list(co.fingerprints(sounds))
    starting.assert_called_once()
