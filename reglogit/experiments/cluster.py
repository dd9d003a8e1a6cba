"""Sends joblib's work to a Dask cluster."""

import contextlib
from collections.abc import Iterator

import joblib

from reglogit.errors import InputError


@contextlib.contextmanager
def on_cluster(scheduler: str | None) -> Iterator[None]:
    """Use the scheduler at this address within the block. Without one, nothing changes."""
    if scheduler is None:
        yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install "reglogit[dask]".') from None
    try:
        client = Client(scheduler, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler}. Check the address. ({error})") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise InputError(f"The scheduler has no workers. Start one: dask worker {scheduler}") from None
        with joblib.parallel_config("dask", client=client):
            yield
