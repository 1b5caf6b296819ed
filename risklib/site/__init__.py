"""A facility's own risk, by Order 387. The names in `__all__` are public; docs/site.md describes them."""

from risklib.site import harm
from risklib.site.assessment import assess
from risklib.site.depot import rapid_assessment
from risklib.site.event_trees import event_tree, leak_scenarios
from risklib.site.fault_trees import fault_tree
from risklib.site.leaks import leak_frequencies
from risklib.site.ranking import integrity_level, risk_level

__all__ = [
    "assess", "event_tree", "fault_tree", "harm", "integrity_level", "leak_frequencies", "leak_scenarios",
    "rapid_assessment", "risk_level",
]  # fmt: skip
