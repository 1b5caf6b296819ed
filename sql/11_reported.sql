-- One row: a figure in its newest vintage.
SELECT *
FROM observations
WHERE is_current
