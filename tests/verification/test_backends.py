import json
import os
import runpy
import signal
import subprocess
import sys
import threading
import time
from dataclasses import replace
from types import SimpleNamespace

import psutil
import pytest
from threadpoolctl import threadpool_info

import beamproof
from beamproof import Parameter, Quantity, Study


@pytest.fixture
def pipe(examples):
    return runpy.run_path(str(examples / "own_case.py"))["PIPE"]


@pytest.fixture
def troubled(pipe):
    """The pipe, but its `mode` makes it raise, crash or hang."""

    def geometry(p):
        print("chatter on standard output")
        acts = {1: lambda: 1 / 0, 2: lambda: os._exit(7), 3: lambda: time.sleep(600)}
        acts.get(p.mode, lambda: None)()
        return pipe.geometry(p)

    return replace(pipe, geometry=geometry, parameters=[*pipe.parameters, Parameter("mode", 4)])


def values(results):
    return [
        quantity.value for run in results for quantity in run.quantities.values() if quantity.value
    ]


def test_a_case_from_python_runs_in_workers_and_meets_lame(pipe, tmp_path):
    results = beamproof.run(Study(pipe, sweep={"wall": [1, 5]}), jobs=2, out=tmp_path, report=False)
    for run, exact in zip(results, (10 * 221 / 21, 10 * 325 / 125), strict=True):
        hoop = run.quantities["hoop_stress"]
        assert abs(hoop.value - exact) <= hoop.uncertainty
    assert results[1].quantities["hoop_stress"].formulas["boiler"].verdict == "fail"


def test_editing_a_case_retires_its_runs_but_editing_a_formula_does_not(examples, tmp_path):
    def run_id(old="", new=""):
        (tmp_path / "mine.py").write_text((examples / "own_case.py").read_text().replace(old, new))
        case = runpy.run_path(str(tmp_path / "mine.py"))["PIPE"]
        return beamproof.verify(case, out=tmp_path / "o", report=False).id

    assert (
        run_id() == run_id("(ratio + 1)", "(ratio + 2)") == run_id("import Any", "import Any\n\n")
    )
    assert run_id() != run_id("(radial, 3, 1)", "(radial, 4, 1)")
    assert run_id() != run_id('at("yy"', 'at("von_mises"')


def test_failures_are_recorded_and_the_others_go_on(troubled, tmp_path):
    results = beamproof.run(Study(troubled, sweep={"mode": [1, 2, 4]}), jobs=2, out=tmp_path)
    assert [run.status for run in results] == ["failed", "failed", "ok"]
    for run, reason in zip(results, ["division by zero (", "exit code 7"], strict=False):
        assert reason in run.reason
        assert reason in (tmp_path / "report.html").read_text()
    assert "| 1 of 3 | undecided |" in str(results)


def test_a_run_that_hangs_is_stopped_and_the_next_is_tried(troubled, tmp_path):
    study = Study(troubled, parameters={"mode": 3}, sweep={"wall": [1, 2]})
    results = beamproof.run(study, jobs=1, timeout=1, out=tmp_path, report=False)
    assert [run.status for run in results] == ["failed"] * 2
    assert all("timed out after 1 s" in run.reason for run in results)


def test_workers_do_not_oversubscribe_blas(pipe, tmp_path):
    threads = Quantity("threads", "", lambda *_: max(i["num_threads"] for i in threadpool_info()))
    study = Study(replace(pipe, quantities=[threads]), sweep={"wall": [1, 2]}, fields="none")
    assert values(beamproof.run(study, jobs=2, out=tmp_path, report=False)) == [1, 1]


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two workers on loopback, each in a folder of its own."""
    processes, file = [], tmp_path / "scheduler.json"

    def start(name, *words):
        (tmp_path / name).mkdir()
        command = [sys.executable, "-m", "dask", *words, "--host", "127.0.0.1", "--no-dashboard"]
        processes.append(subprocess.Popen(command, cwd=tmp_path / name, stderr=subprocess.DEVNULL))

    try:
        start(
            "s",
            "scheduler",
            "--port",
            "0",
            "--dashboard-address",
            "127.0.0.1:0",
            "--scheduler-file",
            file,
        )
        while not (file.exists() and file.read_text().endswith("}")):
            assert processes[0].poll() is None
            time.sleep(0.1)
        address = json.loads(file.read_text())["address"]
        for name in ("w1", "w2"):
            start(
                name,
                "worker",
                address,
                "--nthreads",
                "1",
                "--no-nanny",
                "--dashboard-address",
                "127.0.0.1:0",
            )
        yield SimpleNamespace(address=address, scheduler=processes[0], workers=processes[1:])
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_serial_parallel_and_dask_agree(cluster, troubled, examples, tmp_path, monkeypatch):
    (tmp_path / "private").mkdir()
    (tmp_path / "private/my_pipe.py").write_text((examples / "own_case.py").read_text())
    monkeypatch.syspath_prepend(tmp_path / "private")  # which the workers cannot import from
    studies = [Study("cantilever", sweep={"tip_width": [4, 8]}), Study(__import__("my_pipe").PIPE)]
    serial, parallel, dask = (
        beamproof.run(studies, out=tmp_path / f"out{index}", report=False, **how)
        for index, how in enumerate([{"jobs": 1}, {"jobs": 2}, {"scheduler": cluster.address}])
    )
    assert values(parallel) == pytest.approx(values(serial), rel=1e-9)
    assert values(dask) == pytest.approx(values(serial), rel=1e-9)
    assert dask[0].mesh().volume == pytest.approx(700)

    remote = {"scheduler": cluster.address, "out": tmp_path / "more", "report": False}
    with monkeypatch.context() as patch:
        patch.setattr("verification.campaign.backends._PYTHON", "2.7")
        with pytest.raises(beamproof.InputError, match=r"runs Python 3\.\d+; .* same 2\.7"):
            beamproof.run(Study("cantilever"), **remote)
    assert {run.status for run in beamproof.run(examples / "strip-with-hole.toml", **remote)} == {
        "ok"
    }
    spring = {"mount_stiffness": 400}
    blow = Study("needle-impact", parameters=spring, sweep={"cam_mass": [1, 9]}, locate=4)
    added = [run.status for run in beamproof.run(blow, **remote) if run.located]
    assert set(added) == {"ok"}
    crashed, fine = beamproof.run(Study(troubled, sweep={"mode": [2, 4]}), **remote)
    assert "exit code 7" in crashed.reason
    assert fine.status == "ok"
    assert not [*tmp_path.glob("w[12]/**/*.vtu"), *tmp_path.glob("w[12]/**/*.json")]


@pytest.fixture
def endless(pipe, tmp_path):
    """A study that never ends, and a function that waits for the process which solves it."""
    marker = tmp_path / "pid"

    def geometry(p):
        marker.write_text(f"{os.getpid()}\n")
        time.sleep(600)

    def started():
        while not (marker.exists() and marker.read_text().endswith("\n")):
            time.sleep(0.05)
        return psutil.Process(int(marker.read_text()))

    return Study(replace(pipe, geometry=geometry)), started


def test_ctrl_c_stops_the_work_on_a_cluster(cluster, endless, tmp_path):
    study, started = endless
    remote, solver = {"scheduler": cluster.address, "out": tmp_path / "o", "report": False}, []

    def interrupt():
        solver.append(started())
        signal.raise_signal(signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        beamproof.run(study, **remote)
    signal.signal(signal.SIGINT, before)
    assert psutil.wait_procs(solver, timeout=120)[1] == []
    assert beamproof.run(Study("needle-impact"), **remote)[0].status == "ok"


@pytest.mark.parametrize("lost", ["workers", "scheduler"])
def test_a_lost_cluster_is_reported(cluster, endless, tmp_path, monkeypatch, caplog, lost):
    study, started = endless
    monkeypatch.setattr("verification.campaign.backends._WORKERLESS_SECONDS", 1)
    monkeypatch.setattr("verification.campaign.backends._CONNECT_SECONDS", 3)

    def lose():
        started()
        for process in cluster.workers if lost == "workers" else [cluster.scheduler]:
            process.kill()

    threading.Thread(target=lose, daemon=True).start()
    with pytest.raises(ConnectionError, match=f"lost (all its|the Dask) {lost}"):
        beamproof.run(study, scheduler=cluster.address, out=tmp_path / "o", report=False)
    assert ("waiting 1 s for a new one" in caplog.text) == (lost == "workers")
