"""Tools for those who develop risklib."""
