"""A workspace: the folder with `raw/` and `curated/`."""
