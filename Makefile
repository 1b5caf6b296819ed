# The work is in tasks.py, which needs only Python: on Windows, run `py tasks.py tables`.
PYTHON ?= python3

.PHONY: tables test lint bench install
tables test lint bench install:
	@$(PYTHON) tasks.py $@
