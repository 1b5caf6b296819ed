-- One row: an input figure in one vintage, if it was known on $as_of.
-- A vintage that is only a year counts as known at that year's end, yet yields to any date in that year.
WITH known AS (
    SELECT *
    FROM ingested
    WHERE if(length(vintage) = 4, vintage || '-12-31', vintage) <= $as_of
),

-- The row contract has shown that repeats within a vintage agree.
said_once AS (
    SELECT *
    FROM known
    QUALIFY row_number() OVER (
        PARTITION BY indicator, sector, territory, year, vintage
        ORDER BY file, sheet, cell
    ) = 1
)

SELECT
    *,
    vintage = max(vintage) OVER (PARTITION BY indicator, sector, territory, year) AS is_current
FROM said_once
