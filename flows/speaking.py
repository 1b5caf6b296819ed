"""A flow's language, and the callbacks to which it reports its progress."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from prefect import get_run_logger

from risklib.core.errors import WarningLine
from risklib.core.language import language, speaking
from risklib.core.process import interruptible
from risklib.pipeline import Stage
from risklib.workspace.folder import Say
from risklib.workspace.settings import default_language

# Whoever runs a flow in their own process may listen to its progress. Prefect's log gets it in any case.
listener: ContextVar[Say] = ContextVar("listener", default=lambda message: None)
stage_listener: ContextVar[Callable[[Stage], None]] = ContextVar("stage_listener", default=lambda stage: None)


def run_log() -> Say:
    """Writes to the running flow's log, each line at its level."""
    logger = get_run_logger()
    return lambda line: logger.warning(line) if isinstance(line, WarningLine) else logger.info(line)


@contextmanager
def speaking_in_flow(workspace: str) -> Iterator[Say]:
    log = run_log()

    def say(message: str) -> None:
        listener.get()(message)
        log(message)

    # On a worker no command has chosen the language.
    with speaking(language() if listener.get(None) else default_language(workspace)), interruptible():
        yield say
