"""Keep matrix products on one thread."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any


@contextmanager
def one_thread() -> Iterator[None]:
    """Ours are small and many: on a busy machine, BLAS's threads make them five times as slow."""
    with _blas().limit(limits=1):
        yield


@cache
def _blas() -> Any:
    import numpy  # noqa: F401  # its BLAS must be loaded to be found
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")
