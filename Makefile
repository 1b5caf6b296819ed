# The work is in tasks.py, which needs only Python: on Windows, run `py tasks.py tables`.
PYTHON ?= python3

.PHONY: tables test lint install
tables test lint install:
	@$(PYTHON) tasks.py $@
