"""A facility's own risk, by Order 387. The names in `__all__` are public; docs/site.md describes them."""

from risklib.site import harm
from risklib.site.frequency.event_trees import event_tree, leak_scenarios
from risklib.site.frequency.fault_trees import fault_tree
from risklib.site.frequency.leaks import leak_frequencies
from risklib.site.indicators.assessment import assess
from risklib.site.worksheets.depot import rapid_assessment
from risklib.site.worksheets.ranking import integrity_level, risk_level

__all__ = [
    "assess", "event_tree", "fault_tree", "harm", "integrity_level", "leak_frequencies", "leak_scenarios",
    "rapid_assessment", "risk_level",
]  # fmt: skip
