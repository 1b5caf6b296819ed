"""A site as one workbook. `data/workbook.toml` says in which sheet and column each key stands.

`to_site` reads one through `sheets` and `curves`, `assembly` and `faults`; `from_site` goes the other way.
"""
