"""One server for many visitors: turns, worker processes, shared examples, and freeing memory."""

import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import engine
from engine.analyses.compare import COMPARE
from engine.analyses.core.analysis import Request
from engine.analyses.fit import FIT
from engine.diagnostics.cure_and_mixture import forms_of
from engine.diagnostics.goodness import adequacy
from engine.diagnostics.ranking import fit_candidates
from engine.examples import example
from engine.inference import bootstrap
from engine.results.steps import Cache, Scheduler, caching, reused, scheduling, slow
from engine.results.worker import NotPortableError, WorkerLostError
from engine.results.worker_pool import WorkerPool
from engine.support.errors import DataError
from engine.support.turns import Turns
from pages.shell import sessions, sweeping
from pages.state import shared_examples
from tests import headless, worker_steps
from tests.browser.server import ROOT


@pytest.fixture(scope="module")
def pool():
    workers = WorkerPool(1)
    yield workers
    workers.end_idle()
    assert workers.pids == []


def test_threads_take_turns_and_a_long_turn_holds_nobody_up():
    turns, inside, most = Turns(longest=60), [], []

    def work(visitor):
        with turns.taken(visitor):
            inside.append(visitor)
            time.sleep(0.002)
            most.append(len(inside))
            inside.remove(visitor)

    with ThreadPoolExecutor(8) as threads:
        list(threads.map(work, range(40)))
        assert set(most) == {1}
        assert turns.visitors == 0
        with turns.taken("waits"), turns.given_up("waits"):
            threads.submit(work, "other").result(30)
        with turns.taken("clicks twice"):
            threads.submit(work, "clicks twice").result(30)
        turns = Turns(longest=0.01)
        with turns.taken("slow"):
            threads.submit(work, "other").result(30)


def test_a_shared_step_is_computed_once_and_outlives_the_visitor_who_stops_it():
    cache, calls = Cache(), []

    def step(progress):
        calls.append(None)
        time.sleep(0.05)
        if len(calls) == 1:
            raise KeyboardInterrupt
        return object()

    def visit(_):
        with caching(cache):
            try:
                return slow("Work", step)
            except KeyboardInterrupt:
                return None

    with ThreadPoolExecutor(6) as threads:
        results = list(threads.map(visit, range(6)))
    assert len(calls) == 2
    assert results.count(None) == 1
    assert len({id(result) for result in results if result}) == 1


def test_a_cache_reads_its_fallback_and_adds_nothing_to_it():
    shared, own = Cache(), Cache()
    own.fallback = shared
    with caching(shared):
        common = reused(list, (1,))
    with caching(own):
        assert reused(list, (1,)) is common
        private = reused(list, (2,))
    with caching(shared):
        assert reused(list, (2,)) is not private


def test_visitors_share_an_example_and_never_an_upload():
    shared_examples.forget_unused(0)
    first, second = (headless.run("fit", "carbon_fibre").session_state["visit"] for _ in range(2))
    assert first.dataset is second.dataset
    assert not any(first.cache._by_step.values())
    shared_examples.forget_unused(0)
    first, second = (headless.run("fit", example("carbon_fibre").content()).session_state["visit"] for _ in range(2))
    assert first.dataset is not second.dataset
    assert any(first.cache._by_step.values())
    assert not any(any(shared.cache._by_step.values()) for shared in shared_examples._SHARED.values())


def test_a_result_from_a_worker_holds_the_original_sample(pool):
    sample = engine.Sample.exact([16, 34, 53, 75, 93, 120])
    (candidate,) = pool.run(fit_candidates, (sample, ["exponential"]), {}, None)
    assert candidate.fit.sample is sample
    assert candidate.fit.distribution.mean() == pytest.approx(391 / 6)


def test_an_analysis_is_the_same_from_workers(pool):
    sent = []

    class InWorkers(Scheduler):
        def run(self, function, arguments, keywords, progress):
            sent.append(function)
            return pool.run(function, arguments, keywords, progress)

    content = example("toy_prices_progressive").content()
    for name, keywords in (
        ("compare", {"families": ["weibull", "gamma"]}),
        ("fit", {"include": ["intervals", "bayes", "percentiles", "convergence"], "draws": 100}),
    ):
        with scheduling(InWorkers()):
            from_workers = engine.analyse(name, content, replicates=99, **keywords).to_json()
        assert from_workers == engine.analyse(name, content, replicates=99, **keywords).to_json()
    assert len(set(sent)) >= 8


def test_refusals_and_steps_that_cannot_travel(pool):
    with pytest.raises(DataError, match="no family called"):
        pool.run(fit_candidates, (engine.Sample.exact([1, 2]), ["none"]), {}, None)
    for function in (lambda progress: 1, worker_steps.closure):
        with pytest.raises(NotPortableError):
            pool.run(function, (), {}, None)


def test_a_step_that_cannot_be_packed_or_unpacked_is_left_to_the_server(pool):
    before = pool.run(worker_steps.process_id, (), {}, None)
    with pytest.raises(NotPortableError):
        pool.run(worker_steps.unreadable, (), {}, None)
    with pytest.raises(NotPortableError):
        pool.run(worker_steps.sleep, (worker_steps.ChangedWhilePacked(),), {}, None)
    assert pool.run(worker_steps.process_id, (), {}, None) == before


def test_a_step_that_lost_its_workers_is_tried_again_by_the_next_visitor(monkeypatch):
    def lost(self, function, arguments, keywords, progress):
        if function.__name__ == "_percentiles":
            raise WorkerLostError("A worker process was killed twice.")
        return function(*arguments, **keywords, progress=progress)

    shared_examples.forget_unused(0)
    settings = {"fit.tab": "Percentiles"}
    with monkeypatch.context() as patch:
        patch.setattr(Scheduler, "run", lost)
        assert "killed twice" in headless.words(headless.run("fit", "carbon_fibre", settings).error)
    later = headless.run("fit", "carbon_fibre", settings)
    assert "killed twice" not in headless.words([*later.error, *later.markdown])


def test_a_stopped_job_leaves_its_worker_usable(pool):
    def stop(share):
        raise KeyboardInterrupt

    before = pool.run(worker_steps.process_id, (), {}, None)
    with pytest.raises(KeyboardInterrupt):
        pool.run(worker_steps.sleep, (600,), {}, stop)
    assert pool.run(worker_steps.process_id, (), {}, None) == before


def test_short_jobs_go_first(pool):
    pool.run(worker_steps.sleep, (0.3,), {}, None)
    pool.run(worker_steps.process_id, (), {}, None)
    with ThreadPoolExecutor(3) as threads:
        has_begun, has_queued = threading.Event(), threading.Event()
        threads.submit(pool.run, worker_steps.sleep, (1.0,), {}, lambda _: has_begun.set())
        has_begun.wait(30)
        long = threads.submit(pool.run, worker_steps.sleep, (0.3,), {}, lambda _: has_queued.set())
        has_queued.wait(30)
        pool.run(worker_steps.process_id, (), {}, None)
        assert not long.done()


def test_a_worker_that_is_slow_to_start_calls_for_no_other(monkeypatch):
    monkeypatch.setattr("engine.results.worker_pool._LONG_JOB_SECONDS", 0.1)
    workers, counts = WorkerPool(1, ["tests.slow_import"]), []

    def count(share):
        if time.monotonic() - started < 0.9:
            counts.append(len(workers.pids))

    started = time.monotonic()
    with ThreadPoolExecutor(2) as threads:
        list(threads.map(lambda _: workers.run(worker_steps.process_id, (), {}, count), range(2)))
    workers.end_idle()
    assert max(counts, default=1) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_killed_worker_costs_no_work(pool, tmp_path):
    assert pool.run(worker_steps.killed_at_first, (tmp_path / "mark",), {}, None) == "finished"
    (idle,) = pool.pids
    os.kill(idle, signal.SIGKILL)
    assert pool.run(worker_steps.process_id, (), {}, None) != idle
    with pytest.raises(WorkerLostError, match="killed twice"):
        pool.run(worker_steps.killed, (), {}, None)


def test_the_test_of_fit_stops_only_when_its_verdict_is_settled():
    stopped = 0
    for seed in range(4):
        rng = np.random.default_rng(seed)
        times = rng.weibull(2, 500) if seed else rng.lognormal(0, 1, 500)
        fit = engine.fit(engine.Sample.exact(times), "weibull")
        short, full = adequacy(fit, 999, seed, may_stop=True), adequacy(fit, 999, seed)
        assert list(short.table["p_value"] <= 0.05) == list(full.table["p_value"] <= 0.05)
        if "were not needed" in short.note:
            stopped += 1
            assert np.allclose(short.table["p_value"], full.table["p_value"], atol=0.1)
        else:
            assert short.table.equals(full.table)
    assert 0 < stopped < 4


def test_a_test_of_fit_that_stops_has_begun_no_further_refits(monkeypatch):
    refitted, fit_stack = [], bootstrap.fit_stack
    monkeypatch.setenv("LIFEBENCH_THREADS", "2")
    monkeypatch.setattr(bootstrap, "fit_stack", lambda stack, *rest: refitted.append(stack) or fit_stack(stack, *rest))
    evenly_spread = stats.weibull_min(2).ppf((np.arange(500) + 0.5) / 500)
    test = adequacy(engine.fit(engine.Sample.exact(evenly_spread), "weibull"), 999, 1, may_stop=True)
    assert test.note.startswith("250 samples")
    assert list(map(len, refitted)) == [250]


def test_fit_and_compare_share_the_weibulls_cure_and_mixture_forms():
    bases = []

    class Recording(Scheduler):
        def run(self, function, arguments, keywords, progress):
            bases.extend(arguments[1:] if function is forms_of else ())
            return super().run(function, arguments, keywords, progress)

    on_fit = FIT.request(example("carbon_fibre").content(), {"replicates": 199})
    on_compare = Request(COMPARE, on_fit.data, COMPARE.options(families=("weibull",), replicates=199))
    with caching(), scheduling(Recording()):
        for request in (on_fit, on_compare):
            request.result().to_text()
    assert bases == ["weibull", "lognormal"]


def test_a_server_starts_without_arrows_own_allocator_or_scipys_optimisers():
    script = (
        "import streamlit.runtime; streamlit.runtime.exists = lambda: True; import pages.shell.router, pyarrow, sys;"
        "print(pyarrow.default_memory_pool().backend_name, 'scipy.optimize' in sys.modules)"
    )
    shown = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True, cwd=ROOT)
    assert shown.stdout.split() == ["system", "False"]


def serve_with(monkeypatch, server):
    monkeypatch.setattr("streamlit.runtime.exists", lambda: True)
    monkeypatch.setattr("streamlit.runtime.get_instance", lambda: server)


def test_only_a_session_that_stays_away_is_closed(monkeypatch):
    closed, present = [], {"stays", "returns"}
    serve_with(
        monkeypatch, SimpleNamespace(is_active_session=present.__contains__, clear_user_info_for_session=closed.append)
    )
    monkeypatch.setattr(sweeping, "_LAST_SEEN", dict.fromkeys(("stays", "returns", "leaves"), 0.0))
    present.remove("returns")
    assert sweeping.sweep(30.0) == []
    present.add("returns")
    assert sweeping.sweep(60.0) == ["leaves"]
    assert sweeping.sweep(600.0) == []
    assert closed == ["leaves"]


def test_streamlit_still_has_the_internals_that_are_used():
    from streamlit.runtime import Runtime
    from streamlit.runtime.scriptrunner import ScriptRunContext

    assert callable(Runtime.is_active_session)
    assert callable(Runtime.clear_user_info_for_session)
    assert "session_id" in ScriptRunContext.__annotations__


def test_without_those_internals_nothing_raises_and_nobody_is_closed(monkeypatch, caplog):
    monkeypatch.setattr(sessions, "_REPORTED", set())
    monkeypatch.setattr(sweeping, "_LAST_SEEN", {"someone": 0.0})
    monkeypatch.delattr("streamlit.runtime.scriptrunner.get_script_run_ctx")
    serve_with(monkeypatch, SimpleNamespace())
    assert sessions.current() == ""
    assert sweeping.sweep(600.0) == sweeping.sweep(1200.0) == []
    sessions.close("someone")
    assert caplog.text.count("has changed") == 3


def test_a_task_that_fails_does_not_end_the_freeing_of_memory(monkeypatch, caplog):
    later = []
    monkeypatch.setattr(sweeping, "sweep", lambda now: 1 / 0)
    monkeypatch.setattr(shared_examples, "forget_unused", lambda: later.append(None))
    sweeping.drop_unused()
    sweeping.drop_unused()
    assert len(later) == 2
    assert "could not be freed" in caplog.text
