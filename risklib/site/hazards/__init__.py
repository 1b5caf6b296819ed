"""Hazard identification by appendix 8 of Order 387: the worksheets that teams fill in, read back and checked.

A file goes through `worksheet` (tables and rows), `study_entries` (figures and ratings) and `hazard_study` (checks).
`to_scenarios` then adds its rows to a site's scenarios.
"""
