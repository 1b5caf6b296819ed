"""The process in which the desk publishes: a refresh that ends with the desk, and tells its progress as lines of JSON.

Prefect keeps its settings in the process, and the desk must stay responsive, so it does not run the flow itself.
"""

import functools
import json
import sys
from pathlib import Path

from risklib.core.errors import RisklibError, of_system
from risklib.core.language import speaking
from risklib.core.process import end_with_parent, spare_the_collector
from risklib.pipeline import Stage
from risklib.pipeline import refresh as job
from risklib.workspace.signing import signing_as


def _tell(**news: object) -> None:
    print(json.dumps(news), flush=True)


def _refresh(workspace: Path, is_direct: bool) -> job.RefreshOutcome:
    def say(line: str) -> None:
        """The review has shown the warnings already."""

    def on_stage(stage: Stage) -> None:
        _tell(stage=stage.value)

    if outcome := job.up_to_date(workspace, None, say):
        return outcome
    if is_direct:
        return job.refresh(workspace, None, say, functools.partial(job.run_directly, on_stage=on_stage))
    from risklib.flows.launch import run_with_prefect

    published: job.RefreshOutcome = run_with_prefect(workspace, None, say, on_stage=on_stage)[0]
    return published


def run(workspace: Path, lang: str, is_direct: bool, seen: str = "", by: str = "") -> None:
    """`seen` is the fingerprint of the inputs that the page showed, and `by` the name that the person has stated."""
    with speaking(lang), job.only_as_seen(seen), signing_as(by):
        try:
            _tell(release=_refresh(workspace, is_direct).release.id)
        except (RisklibError, OSError) as failure:
            _tell(problems=[problem.to_storage() for problem in of_system(failure).notices])


if __name__ == "__main__":
    end_with_parent()
    spare_the_collector()
    run(Path(sys.argv[1]), sys.argv[2], sys.argv[3] == "direct", sys.argv[4], sys.argv[5])
