"""A Dask cluster on loopback."""

from contextlib import contextmanager

import dask
from distributed import Client, LocalCluster


@contextmanager
def local_client(threads_per_worker, workers=2):
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        dask.config.set({"distributed.worker.profile.enabled": False}),  # it samples even an idle worker
        # Dask closes for good a worker that is restarting 15 s after an earlier crash, as happens on a busy machine.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "1h"}),
        LocalCluster(n_workers=workers, threads_per_worker=threads_per_worker, processes=True, **loopback) as cluster,
        Client(cluster, set_as_default=False) as running,
    ):
        yield running
