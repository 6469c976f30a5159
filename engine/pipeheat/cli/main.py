"""The entry point: exit codes, and errors without tracebacks."""

import contextlib
import ctypes
import gc
import os
import sys

import pipeheat
from pipeheat import _events
from pipeheat.cli.commands import app
from pipeheat.cli.terminal import Terminal, show_findings, tell

_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD = -1, -2, -3
_RESUME = "Earlier results are intact, and the same command goes on from the finished partitions."


def run(arguments: list[str] | None = None) -> int:
    terminal = Terminal()
    try:
        with _events.listening(terminal):
            try:
                app(arguments, prog_name="pipeheat")
            finally:
                terminal.close()
    except SystemExit as stop:
        if stop.code == 130:
            tell(f"Interrupted. {_RESUME}")
        return 1 if stop.code == 130 else int(stop.code or 0)
    except (OSError, MemoryError) as error:
        tell(f"error: {str(error) or 'Out of memory'}. {_RESUME}")
        return 1
    except pipeheat.InputError as error:
        show_findings(error.findings)
        tell(" ".join(["The input was refused.", *getattr(error, "__notes__", ())]))
        return 2
    return 0


def _keep_freed_memory() -> None:
    """glibc hands each large array back to the system, and the next partition then pays for fresh pages."""
    with contextlib.suppress(OSError, AttributeError, TypeError):
        set_option = ctypes.CDLL(None).mallopt
        set_option(_MMAP_THRESHOLD, 4 << 20)
        set_option(_TRIM_THRESHOLD, 256 << 20)
        set_option(_TOP_PAD, 32 << 20)


def main() -> None:
    _keep_freed_memory()
    # Our matrices are small, and idle BLAS threads spin on the cores that the workers need.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # The imports make many objects and little garbage; collecting it costs a fifth of a small job.
    gc.set_threshold(200_000, 20, 50)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    code = run()
    gc.freeze()
    sys.exit(code)
