import threading
import time

import dask.dataframe
import pandas as pd
import pytest
from distributed import Client

import simdash
from simdash import SimdashError, SimdashWarning, simulate
from simdash.common import progress
from simdash.engine import dask_table
from simdash.reading import run_files
from simdash.simulation.store import FolderStore
from tests.cluster import local_client
from tests.simulation.comparing import assert_same_rows
from tests.simulation.trials import DESIGN, steady

pytestmark = pytest.mark.slow


def test_summarize_says_that_it_waits_for_workers_and_that_a_restart_lost_its_rows(monkeypatch):
    def scale_up_once_told():
        for _ in range(300):
            if any(each.category is SimdashWarning for each in told):
                break
            time.sleep(0.1)
        client.cluster.scale(1)

    monkeypatch.setattr(dask_table, "_SECONDS_WITHOUT_WORKERS", 0.2)
    frame, tasks = dask.dataframe.from_pandas(pd.DataFrame({"est": [1.0, 2.0, 3.0, 6.0]}), 2), []
    with local_client(1, workers=0) as client:
        monkeypatch.setattr(dask_table, "_default_client", lambda: client)
        with (
            pytest.warns(SimdashWarning, match="no workers") as told,
            progress.listening(lambda task, *_: tasks.append(task)),
        ):
            threading.Thread(target=scale_up_once_told).start()
            summary = simdash.summarize(frame, estimate="est", true=0)
        assert "Waiting for Dask workers" in tasks
        assert summary.tidy("bias")["value"].item() == 3
        client.restart()
        with pytest.raises(SimdashError, match=r"restarted.*summarise the data again"):
            summary.tidy("mse")


@pytest.mark.parametrize("stop", ["restart", "close"])
def test_a_run_that_loses_its_cluster_says_how_to_resume(stop, client, tmp_path, monkeypatch):
    def add_then_stop(store, *arguments):
        add(store, *arguments)
        if len(run_files(tmp_path)) == 2:
            getattr(own, stop)()

    add = FolderStore.add
    monkeypatch.setattr(FolderStore, "add", add_then_stop)
    with (
        Client(client.cluster, set_as_default=False) as own,
        pytest.raises(SimdashError, match=r"restarted or closed.*the same call"),
    ):
        simulate(steady, DESIGN, 200, out=tmp_path, client=own)
    assert_same_rows(simulate(steady, DESIGN, 200, out=tmp_path, client=client), simulate(steady, DESIGN, 200))
