"""Russia's background-risk statistics. The names in `__all__` are the public API; the rest may change."""

from types import ModuleType
from typing import TYPE_CHECKING, Any

from risklib.core.errors import naming_full_package
from risklib.core.shipped import VERSION

if TYPE_CHECKING:
    from risklib.background.report.audit_report import audit
    from risklib.background.report.changes import diff
    from risklib.background.report.comparison import compare
    from risklib.calculator.report.route_ranking import rank_sections
    from risklib.core.errors import Problem, RisklibError, UsageError
    from risklib.core.quantities import from_dbr, from_ppm, per_year, to_dbr, to_ppm
    from risklib.release.locating import list_releases
    from risklib.release.reader import Release
    from risklib.release.standing import open_release
    from risklib.site.attached import admissible

__version__ = VERSION
__all__ = [
    "Problem", "Release", "RisklibError", "UsageError", "admissible", "audit", "compare", "diff", "from_dbr",
    "from_ppm", "list_releases", "open_release", "per_year", "rank_sections", "to_dbr", "to_ppm",
]  # fmt: skip


@naming_full_package()
def __getattr__(name: str) -> Any:
    """Imports a public name on its first use, so that each command pays only for what it needs."""
    module: ModuleType
    match name:
        case "audit":
            from risklib.background.report import audit_report as module
        case "compare":
            from risklib.background.report import comparison as module
        case "diff":
            from risklib.background.report import changes as module
        case "admissible":
            from risklib.site import attached as module
        case "rank_sections":
            from risklib.calculator.report import route_ranking as module
        case "Problem" | "RisklibError" | "UsageError":
            from risklib.core import errors as module
        case "from_dbr" | "from_ppm" | "per_year" | "to_dbr" | "to_ppm":
            from risklib.core import quantities as module
        case "open_release":
            from risklib.release import standing as module
        case "list_releases":
            from risklib.release import locating as module
        case "Release":
            from risklib.release import reader as module
        case _:
            raise AttributeError(f"module 'risklib' has no attribute '{name}'")
    return getattr(module, name)
