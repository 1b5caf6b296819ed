"""Ctrl+C. DuckDB and compiled imports turn it into errors of their own, which must not pass for faults of the data."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_pressed = threading.Event()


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
