-- One row: a sector, rate, territory and window: accidents per unit of work (Order 331, table 2).
SELECT
    *,
    events AS accidents
FROM measured
WHERE "table" = 'accident_rates' AND span > 1
