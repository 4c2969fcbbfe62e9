"""The Dask cluster at a given address."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from verhulst.common.errors import InputError
from verhulst.workflow.listener import Listener


@contextmanager
def cluster(address: str | None, listener: Listener) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'A cluster needs Dask. In the project\'s folder: pip install ".[dask]"'
        ) from None
    try:
        client = Client(address, timeout=5, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answered at {address}: {error}") from None
    with client:
        if not client.nthreads():
            listener.note("The cluster has no workers yet. Waiting for one; Ctrl-C stops.")
        yield client
