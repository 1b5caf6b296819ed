"""Write-once releases under `curated/`."""
