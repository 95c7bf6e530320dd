"""When freed memory goes back to the system."""

import ctypes
import sys

import numpy as np

LONG_S = 86_400  # after a shorter recording it is not worth the time
_KEPT_BYTES = 8 << 20


def keep_freed() -> None:
    """Spare each chunk's arrays their page faults, which can take a third of the time.

    glibc returns freed memory at once, until it has seen a large block freed. From then on it keeps
    up to twice that much.
    """
    np.empty(_KEPT_BYTES, np.uint8)


def release_freed() -> None:
    """glibc keeps freed memory for itself, and polars, with its own allocator, cannot reuse it."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
