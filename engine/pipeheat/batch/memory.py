"""The allocators keep freed memory for reuse, which is fast but adds to the peak."""

import contextlib
import ctypes

import pyarrow as pa


def release_freed_memory() -> None:
    pa.default_memory_pool().release_unused()
    with contextlib.suppress(OSError, AttributeError, TypeError):  # Only glibc has it.
        ctypes.CDLL(None).malloc_trim(0)
