import os
import socket

import pytest

from moving_demands_ros.cli.main import main
from moving_demands_ros.common.errors import InputError
from moving_demands_ros.settings.cell import Cell
from moving_demands_ros.studies import parallel
from moving_demands_ros.studies.parallel import Workers


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    ) as running:
        yield running


@pytest.fixture(params=["one process", "two processes", "cluster"])
def workers(request):
    if request.param == "cluster":
        return Workers(scheduler=request.getfixturevalue("cluster").scheduler_address)
    return Workers(jobs=1 if request.param == "one process" else 2)


def test_results_come_in_the_order_of_the_tasks(workers):
    assert workers.map(pow, [(n, 2) for n in range(20)]) == [n * n for n in range(20)]
    assert workers.map(pow, []) == []


def test_only_a_single_job_runs_in_this_process(workers):
    assert (os.getpid() in workers.map(os.getpid, [(), ()])) == (workers.jobs == 1)


def test_bad_input_in_a_task_keeps_its_message(workers):
    with pytest.raises(InputError, match=r"belt\.width is -1"):
        workers.map(Cell.from_values, [({},), ({"belt.width": -1},)])


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(parallel, "_CONNECT_TIMEOUT", 0.3)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        with pytest.raises(InputError, match=f"{address}: cannot connect"):
            Workers(scheduler=address).map(pow, [(2, 2)])


@pytest.mark.parametrize("command", ["compare", "capacity"])
def test_a_study_gives_the_same_table_on_a_cluster(cluster, tmp_path, command):
    flags = [command, "--policy", "lookahead", "--count", "60", "--seeds", "2"]
    places = {"here": ["--jobs", "1"], "there": ["--scheduler", cluster.scheduler_address]}
    for name, place in places.items():
        assert main([*flags, *place, "--out", str(tmp_path / name)]) == 0
    here, there = (next((tmp_path / name).glob("*.csv")).read_text() for name in places)
    assert here == there
