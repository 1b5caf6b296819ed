"""Comparing periods and releases, and auditing the printed tables."""
