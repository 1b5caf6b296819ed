"""A process's life: tuning the garbage collector, stopping on Ctrl+C, and ending a child with its parent.

DuckDB and compiled imports turn Ctrl+C into errors of their own, which must not pass for faults of the data.
"""

import atexit
import functools
import gc
import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_pressed = threading.Event()


@functools.cache
def spare_the_collector() -> None:
    """Our libraries make millions of lasting objects. The garbage collector would keep rechecking them as they load,
    and would spend over a second on them as the process exits.
    """
    gc.set_threshold(100_000, 20, 100)
    atexit.register(gc.freeze)


@contextmanager
def noticing_ctrl_c() -> Iterator[None]:
    """Around a whole command. Ctrl+Break, on Windows, does the same."""
    _pressed.clear()
    is_ours = threading.current_thread() is threading.main_thread()
    signals = [number for name in ("SIGINT", "SIGBREAK") if is_ours and (number := getattr(signal, name, None))]
    before = {
        number: signal.signal(number, _on_signal) for number in signals if signal.getsignal(number) != signal.SIG_IGN
    }
    try:
        with interruptible():
            yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _on_signal(*details: object) -> None:
    _pressed.set()
    raise KeyboardInterrupt


@contextmanager
def interruptible() -> Iterator[None]:
    """After Ctrl+C the block ends in KeyboardInterrupt, whatever a library has made of the first one."""
    try:
        yield
    except Exception:
        if not _pressed.is_set():
            raise
    if _pressed.is_set():
        raise KeyboardInterrupt


def end_with_parent() -> None:
    """For a child that can be cut short at any time. Its standard input closes when the parent is done, or dead."""
    # On Windows a library that loads while standard input is being read hangs, so read it under another number.
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def wait() -> None:
        while os.read(pipe, 1):
            pass
        time.sleep(0.5)
        os._exit(0)

    threading.Thread(target=wait, daemon=True).start()
