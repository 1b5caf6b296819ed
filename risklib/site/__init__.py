"""A facility's own risk, by Order 387. The names in `__all__` are public."""

from typing import TYPE_CHECKING

from risklib.core.errors import naming_full_package

if TYPE_CHECKING:
    from risklib.site import harm
    from risklib.site.report.depots import rapid_assessment
    from risklib.site.report.fault_trees import fault_tree
    from risklib.site.report.frequencies import event_tree, leak_frequencies, leak_scenarios
    from risklib.site.report.indicators import assess
    from risklib.site.report.ranking import integrity_level, risk_level

__all__ = [
    "assess", "event_tree", "fault_tree", "harm", "integrity_level", "leak_frequencies", "leak_scenarios",
    "rapid_assessment", "risk_level",
]  # fmt: skip


@naming_full_package()
def __getattr__(name: str) -> object:
    """Imports a public name on its first use, so that importing one part of `site` does not load all the others.

    The public functions return dicts with sentences in them, so they live in `report`.
    """
    match name:
        case "harm":
            import risklib.site.harm

            return risklib.site.harm
        case "assess":
            from risklib.site.report import indicators

            return indicators.assess
        case "event_tree" | "leak_frequencies" | "leak_scenarios":
            from risklib.site.report import frequencies

            return getattr(frequencies, name)
        case "fault_tree":
            from risklib.site.report import fault_trees

            return fault_trees.fault_tree
        case "integrity_level" | "risk_level":
            from risklib.site.report import ranking

            return getattr(ranking, name)
        case "rapid_assessment":
            from risklib.site.report import depots

            return depots.rapid_assessment
    raise AttributeError(f"module 'risklib.site' has no attribute '{name}'")
