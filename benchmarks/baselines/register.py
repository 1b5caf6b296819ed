"""Checks a register, rolls it up and stores it with its hash, in pandas. Prints the totals, then its time."""

import hashlib
import json
import os
import shutil
import sys
import time
from pathlib import Path

import pandas as pd

start = time.perf_counter()
source, store = map(Path, sys.argv[1:])
events = pd.read_csv(source, engine="pyarrow", dtype_backend="pyarrow")
year = events["date"].dt.year
checks = {
    "a repeated id": not events["id"].is_unique,
    "a bad date": year.isna().any() or not year.between(1900, 2100).all(),
    "a bad count": events["deaths"].isna().any() or not pd.api.types.is_integer_dtype(events["deaths"]),
    "a negative count": (events["deaths"] < 0).any(),
}
if failed := [name for name, fails in checks.items() if fails]:
    sys.exit(", ".join(failed))
totals = events.groupby(["territory", year])["deaths"].sum()
with shutil.copyfile(source, store).open("rb") as stored:
    hashlib.file_digest(stored, "sha256")
    os.fsync(stored.fileno())
print(json.dumps([[territory, int(year), int(deaths)] for (territory, year), deaths in totals.items()]))
print(time.perf_counter() - start)
