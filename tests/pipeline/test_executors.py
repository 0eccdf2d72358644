import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

from distributed import Client, LocalCluster

from mots.pipeline.background import AHEAD, in_background
from tests.pipeline.runs import metrics, tracks

ROOT = Path(__file__).parents[2]


def test_all_executors_write_the_same_bytes_even_if_a_worker_dies(cli, sequences, tmp_path):
    options = f"source={sequences}", "tracker=gmphd", "report=false"
    expected = tracks(cli("infer", *options, output="serial"))
    assert tracks(cli("infer", *options, "executor=processes", "executor.workers=2", output="processes")) == expected
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        victim = min(client.run(os.getpid).values())
        killed = threading.Event()

        def kill_mid_run():
            for _ in range(60_000):
                if len(list(tmp_path.glob("dask/tracks/.*partial*"))) == 2:
                    os.kill(victim, signal.SIGKILL)
                    return killed.set()
                time.sleep(0.002)

        threading.Thread(target=kill_mid_run, daemon=True).start()
        output = cli("infer", *options, "executor=dask", f"executor.address={cluster.scheduler_address}", output="dask")
    assert killed.is_set() and tracks(output) == expected


def test_the_submitit_launcher_runs_a_multirun(scene, tmp_path):
    command = [
        sys.executable,
        ROOT / "infer.py",
        "hydra/launcher=submitit_local",
        "--multirun",  # between overrides, where Hydra alone would refuse it
        f"source={scene}",
        "tracker=sorts,mat",
    ]
    subprocess.run([*command, f"output={tmp_path}"], check=True, timeout=300)
    assert [metrics(tmp_path / job)["mode"] for job in "01"] == ["online", "near-online"]


def test_a_background_stage_stays_a_bounded_distance_ahead_and_stops_with_its_reader():
    made = []
    threads = threading.active_count()
    items = in_background(made.append(number) or number for number in range(1000))
    assert next(items) == 0
    time.sleep(0.1)
    items.close()
    assert len(made) <= AHEAD + 3 and threading.active_count() <= threads
