"""Runs that share a machine's memory. The machine is made up; the processes are real."""

import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import cloudpickle
import pytest

from verification.campaign import workers
from verification.campaign.task import Success
from verification.child import Child
from verification.comparison import Failure
from verification.convergence import stops
from verification.errors import explain
from verification.records import Solved

GB = 10**9


@pytest.fixture
def solve_all(tmp_path, monkeypatch):
    """On a machine of 10 GB, where a job claims memory in a file named after its process."""

    def claim(child):
        file = tmp_path / f"{child._process.pid}.claim"
        return int(file.read_text() or 0) if file.exists() and child._process.poll() is None else 0

    def solve(*jobs):
        pool = workers.Workers(1)
        monkeypatch.setattr(Child, "memory", claim)
        monkeypatch.setattr(workers, "available_memory", lambda: 10 * GB - pool._held())
        with ThreadPoolExecutor(len(jobs)) as threads:
            try:
                return list(threads.map(lambda job: pool.solve(cloudpickle.dumps(job), 200), jobs))
            finally:
                pool.close()

    return solve


@pytest.fixture
def hold(tmp_path):
    def job(size, name):
        """Holds memory until both have started, and the other is gone or small."""
        import os

        import psutil

        def others():
            files = (file for file in tmp_path.glob("*.claim") if file != own)
            return sum(int(f.read_text() or 0) for f in files if psutil.pid_exists(int(f.stem)))

        own = tmp_path / f"{os.getpid()}.claim"
        with (tmp_path / f"{name}.starts").open("a") as starts:
            starts.write("x")
        while len(list(tmp_path.glob("*.starts"))) < 2:
            time.sleep(0.02)
        own.write_text(str(size))
        while len(list(tmp_path.glob("*.claim"))) < 2 or size + others() > 10 * GB:
            time.sleep(0.02)
        own.write_text("0")
        return Success(Solved(quantities={}), None)

    return job


@pytest.mark.parametrize(("size", "starts"), [(3 * GB, 2), (6 * GB, 3)])
def test_runs_wait_only_if_they_do_not_fit_together(solve_all, hold, tmp_path, size, starts):
    outcomes = solve_all(partial(hold, size, "a"), partial(hold, size, "b"))
    assert [type(outcome) for outcome in outcomes] == [Success, Success]
    assert sum(len(file.read_text()) for file in tmp_path.glob("*.starts")) == starts


@pytest.mark.parametrize("how", ["fails", "stops refining", "is killed"])
def test_a_run_that_starved_beside_another_is_solved_again_alone(solve_all, tmp_path, how):
    starved, busy, done = tmp_path / "starved", tmp_path / "busy", tmp_path / "done"
    reason, stop = explain(error := MemoryError("9 GB needed")), stops.failed(error)

    def other():
        busy.touch()
        while not starved.exists():
            time.sleep(0.02)
        time.sleep(0.5)
        done.touch()
        return Failure("its own fault")

    def hungry():
        import os

        if starved.exists():
            return Success(Solved(quantities={}, notes=(f"alone: {done.exists()}",)), None)
        while not busy.exists():
            time.sleep(0.02)
        starved.touch()
        if how == "is killed":
            os.kill(os.getpid(), 9)
        return (
            Failure(reason, out_of_memory=True)
            if how == "fails"
            else Success(Solved(quantities={}, diagnostics=(stop,)), None)
        )

    first, second = solve_all(other, hungry)
    assert (first, second.solved.notes) == (Failure("its own fault"), ("alone: True",))


def test_a_run_that_starves_alone_fails(solve_all):
    failure = Failure(explain(MemoryError()))
    assert solve_all(lambda: failure) == [failure]


def test_a_child_knows_its_memory():
    child = Child({})
    child.call(cloudpickle.dumps(int))
    before = child.memory()
    child.call(cloudpickle.dumps(lambda: setattr(time, "ballast", b"x" * 10**8)))
    assert child.memory() - before == pytest.approx(10**8, rel=0.2)
    child.close()
