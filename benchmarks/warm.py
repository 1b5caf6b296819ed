"""Runs a risklib command after its libraries are loaded, and prints the seconds that it then took."""

import sys
import time

from risklib.cli import main

start = time.perf_counter()
try:
    main(sys.argv[1:])
except SystemExit as exit:
    if exit.code:
        raise
print(time.perf_counter() - start)
