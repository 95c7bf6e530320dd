"""Where work runs: in this process, on every core, or on a Dask cluster."""

import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TypeVar

from kinelex.core.errors import KinelexError
from kinelex.study.cache import source_digest

T = TypeVar("T")


@dataclass(frozen=True)
class Workers:
    """`jobs` is the number of local processes, by default one a core. `scheduler` is Dask's."""

    jobs: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.jobs and self.scheduler:
            raise KinelexError(
                "With --scheduler the cluster has its own workers. Leave out --jobs."
            )

    def run(self, tasks: Sequence[Callable[[], T]], small: bool = False) -> Generator[T]:
        """Each task's result as it finishes. `small` work is not worth starting processes for."""
        if not tasks:
            return
        if self.scheduler:
            yield from _on_cluster(tasks, self.scheduler)
        elif self.jobs == 1 or len(tasks) == 1 or (small and self.jobs is None):
            yield from (task() for task in tasks)
        else:
            yield from _on_cores(tasks, self.jobs)


def _on_cores(tasks: Sequence[Callable[[], T]], jobs: int | None) -> Generator[T]:
    import warnings

    from joblib import Parallel, cpu_count, delayed
    from joblib.externals.loky.process_executor import TerminatedWorkerError

    count = min(jobs or cpu_count(), len(tasks))
    parallel = Parallel(count, return_as="generator_unordered", batch_size=1, max_nbytes=None)
    try:
        with warnings.catch_warnings():
            # Its remark on the tasks that an interrupt leaves undone.
            warnings.filterwarnings("ignore", category=UserWarning, module="joblib")
            with _deaf_children():
                results = parallel(delayed(task)() for task in tasks)
            yield from results
    except TerminatedWorkerError as error:
        raise KinelexError(
            "A worker process was killed, most likely for lack of memory. Run the command again "
            "with a lower --jobs: finished work is kept."
        ) from error


@contextmanager
def _deaf_children() -> Iterator[None]:
    """Processes that start here ignore Ctrl-C. Else each would print a traceback for it."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    _ignore_the_consoles_ctrl_c(True)
    try:
        yield
    finally:
        _ignore_the_consoles_ctrl_c(False)
        signal.signal(signal.SIGINT, handler)


def _ignore_the_consoles_ctrl_c(is_ignored: bool) -> None:
    """On Windows a child inherits this flag, and not the signal's handler."""
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, is_ignored)


def _on_cluster(tasks: Sequence[Callable[[], T]], scheduler: str) -> Generator[T]:
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError as error:
        raise KinelexError("--scheduler needs Dask. Install kinelex[dask].") from error
    try:
        client = Client(scheduler, set_as_default=False)
    except (OSError, ValueError) as error:
        raise KinelexError(
            f"No Dask scheduler answers at {scheduler}. Check the address, as in tcp://HOST:8786."
        ) from error
    with client:
        _require_this_code(client.run, scheduler)
        try:
            futures = as_completed(
                [client.submit(task, pure=False) for task in tasks], loop=client.loop
            )
            yield from (future.result() for future in futures)
        except (KilledWorker, OSError) as error:
            raise KinelexError(
                f"The cluster at {scheduler} lost its workers. Check their memory, and run the "
                "command again: finished work is kept."
            ) from error


def _require_this_code(run_on_workers: Callable[..., dict[str, str]], scheduler: str) -> None:
    """Results are cached under this machine's code, so they must have been made by it."""
    try:
        theirs = set(run_on_workers(source_digest).values())
    except ImportError:
        theirs = {"none"}
    if theirs - {source_digest()}:
        raise KinelexError(
            f"The workers at {scheduler} do not have this version of Kinelex. Install it there."
        )
