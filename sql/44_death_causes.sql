-- One row: a cause of death, territory and window, on the dBR scale (Order 331, table 9).
SELECT *
FROM levels
WHERE "table" = 'death_causes'
