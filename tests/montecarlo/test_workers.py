"""One result for a seed wherever it runs, and what an interrupt leaves."""

import json
import os
import pickle
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from joblib.externals.loky.process_executor import TerminatedWorkerError
from jupyter_client.manager import run_kernel

from owclib.channels import photons
from owclib.montecarlo import Interrupted, error_curve, error_rate

LINK = photons.Link(photons.WATERS["harbor"], 3)
PATIENCE_S = 60

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def make_trial():
    """A closure travels by value, as a function from a notebook does."""
    return lambda rng, snr_db=0: (rng.binomial(1000, 0.01 / 10 ** (snr_db / 10)), 1000)


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


def assert_same_light(one, other):
    assert (one.n_photons, one.n_arrivals) == (other.n_photons, other.n_arrivals)
    assert np.array_equal(one.gains([0, 1]), other.gains([0, 1]))
    assert np.array_equal(one.gain_errors([0, 1]), other.gain_errors([0, 1]))


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, root):
    """A scheduler and two workers, each a process of its own on a free loopback port."""
    distributed = pytest.importorskip("distributed")
    folder = tmp_path_factory.mktemp("cluster")
    environment = os.environ | {"PYTHONPATH": str(root), "DASK_TEMPORARY_DIRECTORY": str(folder)}
    # Dask opens a port for its health checks even with no dashboard.
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    card = folder / "scheduler.json"

    with ExitStack() as stack:
        log = stack.enter_context((folder / "log.txt").open("w"))

        def start(role, *options):
            command = [sys.executable, "-m", "dask", role, *options, *local]
            process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        def start_worker():
            return start("worker", address, "--no-nanny", "--nthreads", "1")

        start("scheduler", "--port", "0", "--scheduler-file", str(card))
        wait_for(lambda: card.exists() and card.read_text().rstrip().endswith("\n}"))
        address = json.loads(card.read_text())["address"]
        assert address.startswith("tcp://127.0.0.1:")
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        workers = [start_worker(), start_worker()]
        client.wait_for_workers(2, timeout=PATIENCE_S)
        yield SimpleNamespace(
            address=address, client=client, workers=workers, start_worker=start_worker
        )


def test_counts_for_a_seed_come_from_numbered_streams():
    streams = map(np.random.default_rng, np.random.SeedSequence(5).spawn(30))
    expected = sum(make_trial()(rng)[0] for rng in streams)
    result = error_rate(make_trial(), seed=5, min_errors=10**6, max_trials=30)
    assert (result.errors, result.complete) == (expected, True)


def test_a_sweep_is_the_same_serial_local_and_on_a_cluster(cluster):
    settings = {"snr_db": range(0, 30, 5), "floor": 2e-4, "max_trials": 300, "seed": 3}
    serial = error_curve(make_trial(), **settings)
    assert serial.complete
    assert serial.points[0].trials < serial.points[-1].trials == 300  # both stop rules
    for workers in 2, cluster.client, cluster.address:
        assert error_curve(make_trial(), workers=workers, **settings).points == serial.points
    assert cluster.client.status == "running"
    wait_for(lambda: not any(cluster.client.processing().values()))
    wait_for(lambda: not cluster.client.who_has())


def test_photons_are_the_same_serial_local_and_on_a_cluster(cluster):
    link = replace(LINK, water=replace(LINK.water, phase=photons.FournierForand()))
    serial = photons.simulate(link, 160_001, seed=3)
    for workers in 2, cluster.address:
        assert_same_light(photons.simulate(link, 160_001, seed=3, workers=workers), serial)


def test_an_error_in_a_trial_comes_back_from_the_cluster(cluster):
    with pytest.raises(ValueError, match="trial must return"):
        error_rate(lambda rng: 1, workers=cluster.client)


@pytest.mark.parametrize("kind", ["sweep", "photons"])
def test_killing_a_cluster_worker_mid_run_changes_nothing(cluster, kind, tmp_path):
    """The victim stalls inside a task, with finished ones behind it, and is killed there."""
    if len(cluster.workers) < 2:
        cluster.workers.append(cluster.start_worker())
        cluster.client.wait_for_workers(2, timeout=PATIENCE_S)
    victim = cluster.workers.pop()
    pid, stalled, trial = victim.pid, tmp_path / "stalled", make_trial()

    def stall_on_call(number):
        if os.getpid() == pid:
            calls = int(os.environ.get("CALLS", "0")) + 1
            os.environ["CALLS"] = str(calls)
            if calls == number:
                stalled.touch()
                time.sleep(PATIENCE_S)

    def stalling_trial(rng, snr_db):
        stall_on_call(10)
        time.sleep(0.001)
        return trial(rng, snr_db)

    class StallingPhase(photons.HenyeyGreenstein):
        def _versines(self, size, rng):
            if size == photons._walk.BATCH:  # true for the first four steps of each batch
                stall_on_call(5)
            return super()._versines(size, rng)

    with ThreadPoolExecutor(1) as thread:
        killed = thread.submit(lambda: (wait_for(stalled.exists), victim.kill()))
        if kind == "sweep":
            curve = error_curve(stalling_trial, [5, 10], workers=cluster.address)
            assert curve.points == error_curve(trial, [5, 10]).points
        else:
            link = replace(LINK, water=replace(LINK.water, phase=StallingPhase(0.924)))
            light = photons.simulate(link, 500_000, workers=cluster.address)
            assert_same_light(light, photons.simulate(LINK, 500_000))
        killed.result()
    assert victim.wait(PATIENCE_S) != 0
    assert len(cluster.client.nthreads()) == 1


def test_a_local_worker_that_dies_is_an_error_and_not_a_wrong_count():
    with pytest.raises(TerminatedWorkerError):
        error_rate(lambda rng: os._exit(1), workers=2)


def test_a_cluster_with_no_workers_says_why_it_waits():
    def submit(function, chunk, pure):
        return SimpleNamespace(result=lambda: function(chunk), release=lambda: None)

    with pytest.warns(UserWarning, match="has no workers"):
        result = error_rate(make_trial(), workers=SimpleNamespace(submit=submit, nthreads=dict))
    assert result == error_rate(make_trial())


def test_a_missing_dask_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    for run in (
        lambda workers: error_rate(make_trial(), workers=workers),
        lambda workers: error_curve(make_trial(), [0], workers=workers),
        lambda workers: photons.simulate(LINK, workers=workers),
    ):
        with pytest.raises(ImportError, match="'cluster' extra"):
            run("tcp://127.0.0.1:0")


@pytest.mark.parametrize("workers", ["2", None, 1.5, True, -1, [2]])
def test_bad_workers(workers):
    with pytest.raises(ValueError, match="workers must be an integer >= 1"):
        error_rate(make_trial(), workers=workers)
    with pytest.raises(ValueError, match="workers must be an integer >= 1"):
        photons.simulate(LINK, workers=workers)


def interrupting(function, after):
    calls = iter(range(after))

    def wrapper(*arguments):
        if next(calls, None) is None:
            raise KeyboardInterrupt
        return function(*arguments)

    return wrapper


def test_an_interrupt_keeps_the_counts_and_still_ends_a_loop():
    finished = []

    def careless_loop():
        for seed in range(3):
            try:
                finished.append(error_rate(interrupting(make_trial(), 7), seed))
            except Exception:
                continue

    with pytest.raises(KeyboardInterrupt, match="after 7 trials") as stop:
        careless_loop()
    assert finished == []
    expected = replace(error_rate(make_trial(), 0, max_trials=7), complete=False)
    assert stop.value.partial == Interrupted.latest == expected
    assert pickle.loads(pickle.dumps(stop.value)).partial == expected


@pytest.mark.parametrize(("after", "trials"), [(24, [10, 10, 4]), (20, [10, 10]), (3, [3])])
def test_an_interrupted_sweep_keeps_its_points(after, trials):
    grid = [0, 1, 2, 3]
    with pytest.raises(Interrupted, match=f"{after // 10} of 4 points") as stop:
        error_curve(interrupting(make_trial(), after), grid, max_trials=10)
    curve = stop.value.partial
    assert curve is Interrupted.latest
    assert not curve.complete
    assert list(curve.snr_db) == grid[: len(trials)]
    assert [(p.trials, p.complete) for p in curve.points] == [(n, n == 10) for n in trials]


def test_an_interrupt_before_any_result_leaves_none(monkeypatch):
    monkeypatch.setattr(photons._walk, "launch", interrupting(None, 0))
    for run in (
        lambda: error_rate(interrupting(None, 0)),
        lambda: error_curve(interrupting(None, 0), [0]),
        lambda: photons.simulate(LINK),
    ):
        monkeypatch.setattr(Interrupted, "latest", "an older run")
        with pytest.raises(Interrupted, match="before it had any result") as stop:
            run()
        assert stop.value.partial is Interrupted.latest is None


def test_interrupted_photons_are_a_shorter_run(monkeypatch):
    expected = photons.simulate(LINK, 50_000)
    monkeypatch.setattr(photons._walk, "launch", interrupting(photons._walk.launch, 2))
    with pytest.raises(Interrupted, match="50000 of 1000000 photons") as stop:
        photons.simulate(LINK)
    assert expected.complete
    assert not stop.value.partial.smoothed(3).complete
    assert_same_light(stop.value.partial, expected)


# It never meets its stop rule, and touches a file once many trials are behind it.
ENDLESS = """
import pathlib, time
from owclib import montecarlo
def trial(rng):
    time.sleep(0.002)
    if rng.bit_generator.seed_seq.spawn_key[0] > 200:
        pathlib.Path({flag!r}).touch()
    return rng.binomial(1000, 0.01), 1000
def run():
    return montecarlo.error_rate(trial, 1, 10**9, 10**9, {workers!r})
"""


@posix_only
@pytest.mark.parametrize("where", ["local", "cluster"])
def test_ctrl_c_in_a_terminal_keeps_what_the_workers_counted(where, request, tmp_path, root):
    workers = 2 if where == "local" else request.getfixturevalue("cluster").address
    flag = tmp_path / "running"
    script = ENDLESS.format(flag=str(flag), workers=workers) + (
        "import signal\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "try: run()\n"
        "except montecarlo.Interrupted as stop:\n"
        "    print(stop.partial.trials, stop.partial.errors, stop.partial.complete)"
    )
    options = {"cwd": root, "stdout": subprocess.PIPE, "text": True, "start_new_session": True}
    with subprocess.Popen([sys.executable, "-c", script], **options) as process:
        try:
            wait_for(flag.exists)
            os.killpg(process.pid, signal.SIGINT)  # a terminal signals the local workers too
            trials, errors, complete = process.communicate(timeout=PATIENCE_S)[0].split()
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
    assert complete == "False"
    assert int(errors) == error_rate(make_trial(), 1, 10**9, int(trials)).errors


@posix_only
def test_the_stop_button_of_a_notebook_shows_an_error_and_keeps_the_counts(tmp_path):
    flag = tmp_path / "running"
    with run_kernel() as kernel:
        cells = ENDLESS.format(flag=str(flag), workers=1) + "result = run()", "carried_on = True"
        requests, replies = [kernel.execute(cell) for cell in cells], {}
        wait_for(flag.exists)
        kernel.parent.interrupt_kernel()
        while not replies.keys() >= set(requests):  # a slow start leaves other replies too
            message = kernel.get_shell_msg(timeout=PATIENCE_S)
            replies[message["parent_header"]["msg_id"]] = message["content"]
        stopped, queued = (replies[request] for request in requests)
        assert (stopped["ename"], queued["status"]) == ("Interrupted", "aborted")
        assert "owclib.montecarlo.Interrupted.latest" in stopped["evalue"]
        source = "kept = montecarlo.Interrupted.latest\nassert kept.trials > 200"
        wait_for(lambda: kernel.execute_interactive(source)["content"]["status"] == "ok")
