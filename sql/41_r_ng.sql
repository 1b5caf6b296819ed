-- One row: a sector, territory and window. R_NG = the sector's deaths / its workers (Order 331, table 1).
SELECT
    *,
    exposure AS person_years
FROM levels
WHERE "table" = 'r_ng'
