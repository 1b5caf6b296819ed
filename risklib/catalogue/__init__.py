"""Sectors, territories, indicators, units, rates and the printed tables, all kept as data."""
