"""The executors behind `--jobs` and `--scheduler`."""

import multiprocessing
import os
import signal
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor, ProcessPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext

import click

from exactbounds.errors import InputError, ProofError

_SECONDS_TO_CONNECT = 10


def open_executor(jobs: int | None, scheduler: str | None) -> AbstractContextManager[Executor | None]:
    if scheduler is not None and jobs is not None:
        raise InputError("give --jobs or --scheduler, not both")
    if scheduler is not None:
        return _dask_cluster(scheduler)
    return _local_processes(jobs) if jobs and jobs > 1 else nullcontext()


@contextmanager
def _local_processes(jobs: int) -> Iterator[Executor]:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    others = set(multiprocessing.active_children())
    # Forking a process whose BLAS has started threads can deadlock.
    pool = ProcessPoolExecutor(
        jobs, multiprocessing.get_context("spawn"), _start_worker, (max(1, cores // jobs),)
    )
    try:
        yield pool
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker(blas_threads: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    import scipy.linalg  # noqa: F401  (loads both BLAS libraries, so that the limit reaches them)
    from threadpoolctl import threadpool_limits

    threadpool_limits(blas_threads)


@contextmanager
def _dask_cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client, KilledWorker
        from distributed.comm import get_address_host_port
    except ImportError as error:
        raise InputError('--scheduler needs Dask: install the extra "cluster" of exactbounds') from error
    try:
        host, port = get_address_host_port(address)
    except (ValueError, NotImplementedError):
        host, port = "", 0
    if not host or not 0 < port < 2**16:
        raise InputError(f"{address!r} is not a scheduler's address, such as tcp://HOST:PORT")
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        if not client.nthreads():
            click.echo(f"warning: the scheduler at {address} has no workers yet; waiting for one", err=True)
        try:
            yield client.get_executor(pure=False)
        except KilledWorker as error:
            raise ProofError("one job killed several workers in turn, perhaps for lack of memory") from error
        except CancelledError as error:
            raise ProofError(f"lost the Dask scheduler at {address}") from error
