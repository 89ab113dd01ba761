"""A study gives the same results however it is split, and survives Ctrl-C, a kill and a lost worker."""

import signal
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import pytest
from distributed import LocalCluster

from fso_combiner import InputError
from fso_combiner.studies.jobs import runner, store, workers
from fso_combiner.studies.jobs.runner import open_runner
from fso_combiner.studies.trials.trial import Job, LinkTrial, RecordRecipe, measure_fixed
from helpers import configure

pytestmark = pytest.mark.long

STUDY = "study --set link.apertures=4 --set link.symbols=16384 --sweep bits.adc=3:10 --sweep bits.sum=3:10 --trials 8"
TINY = configure(link_apertures=2, link_symbols=512)
NO_WORKERS = dict(
    n_workers=0, host="127.0.0.1", dashboard_address=None, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}
)


def start(out, *options):
    command = [sys.executable, "-m", "fso_combiner", *STUDY.split(), "--out", out, *options]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)


def finish(process):
    errors = process.communicate(timeout=300)[1]
    assert process.returncode == 0, errors


def saved(out):
    """Row numbers too: a result that was computed again would get a new one."""
    with (
        suppress(sqlite3.Error),
        closing(sqlite3.connect(f"file:{out / store.STORE_FILE}?mode=rw", uri=True)) as database,
    ):
        return set(database.execute("SELECT rowid, key, result FROM results"))
    return set()


def wait_for_results(out, process, count):
    while len(saved(out)) < count:
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.01)


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    out = tmp_path_factory.mktemp("one core")
    finish(start(out, "--jobs", "1"))
    return (out / "results.csv").read_text(), len(saved(out))


def test_a_study_resumes_after_ctrl_c_and_after_a_kill(tmp_path, reference):
    kept = set()
    for stop, status in ((signal.SIGTERM, 130), (signal.SIGKILL, -signal.SIGKILL)):
        process = start(tmp_path, "--jobs", "3")
        wait_for_results(tmp_path, process, len(kept) + 10)
        process.send_signal(stop)
        process.communicate()
        assert process.returncode == status
        assert kept < saved(tmp_path)
        kept = saved(tmp_path)
    assert len(kept) < reference[1]
    assert not (tmp_path / "results.csv").exists()
    finish(start(tmp_path))
    assert kept < saved(tmp_path)
    assert ((tmp_path / "results.csv").read_text(), len(saved(tmp_path))) == reference


def test_dask_gives_the_same_results_and_survives_a_lost_worker(tmp_path, reference):
    with LocalCluster(**NO_WORKERS) as cluster:
        address = cluster.scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--nthreads", "1", "--no-nanny"]
        command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        processes = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            cluster.wait_for_workers(2, timeout=120)
            process = start(tmp_path, "--scheduler", address)
            wait_for_results(tmp_path, process, 30)
            processes[0].kill()
            assert len(saved(tmp_path)) < reference[1]
            finish(process)
        finally:
            for worker in processes:
                worker.kill()
                worker.wait()
    assert (tmp_path / "results.csv").read_text() == reference[0]


def jobs(config=TINY):
    return [
        Job(RecordRecipe.of(config, seed), measure_fixed, (config.override({"bits.adc": bits}),))
        for bits in (4, 5, 6)
        for seed in (0, 1)
    ]


def test_a_link_is_made_once_and_results_are_reused_only_for_the_same_job(tmp_path, monkeypatch):
    made = []
    monkeypatch.setattr(RecordRecipe, "make", lambda recipe: made.append(recipe) or LinkTrial(recipe.scenario))

    def links_made(work):
        made.clear()
        with open_runner(tmp_path) as shared:
            shared.run(work, "")
        return len(made)

    assert links_made(jobs()) == 2
    assert links_made(jobs()) == 0
    assert links_made(jobs(TINY.override({"hardware.rounding": "floor"}))) == 2
    assert links_made(jobs(TINY.override({"link.osnr_db": 3.0001}))) == 2
    monkeypatch.setattr(store, "source_digest", lambda _: "another model")
    assert links_made(jobs()) == 2


@pytest.mark.parametrize(
    "make",
    [
        lambda path: path.write_text("mine" * 99),
        lambda path: sqlite3.connect(path).executescript("CREATE TABLE mine (a)").connection.close(),
    ],
)
def test_a_file_in_the_stores_place_is_left_alone(tmp_path, make):
    path = tmp_path / store.STORE_FILE
    make(path)
    before = path.read_bytes()
    with pytest.raises(InputError, match="move it away"), open_runner(tmp_path):
        pass
    assert path.read_bytes() == before


def test_a_log_gets_a_few_lines_and_a_terminal_gets_a_bar(tmp_path, monkeypatch, capsys, caplog):
    def progress(folder):
        caplog.clear()
        with caplog.at_level("INFO", "fso_combiner.studies"), open_runner(tmp_path / folder) as shared:
            shared.run(jobs(), "sweep")
        return capsys.readouterr().err, caplog.messages[-1:]

    monkeypatch.setattr(runner, "_LOG_EVERY_SECONDS", float("inf"))
    assert progress("short") == ("", [])
    monkeypatch.setattr(runner, "_LOG_EVERY_SECONDS", 0)
    assert progress("long") == ("", ["sweep: 6 of 6 runs"])
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    bar, lines = progress("terminal")
    assert ("6/6" in bar, lines) == (True, [])


def test_a_lost_dask_scheduler_is_named(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 3)
    with LocalCluster(**NO_WORKERS) as cluster, ThreadPoolExecutor(1) as pool:

        def study():
            with open_runner(tmp_path, scheduler=cluster.scheduler_address) as shared:
                shared.run(jobs(), "")

        running = pool.submit(study)
        while not (cluster.scheduler.tasks or running.done()):
            time.sleep(0.01)
        cluster.close()
        with pytest.raises(InputError, match="lost the Dask scheduler at"):
            running.result()
    assert "reconnect" not in caplog.text
