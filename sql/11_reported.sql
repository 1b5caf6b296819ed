-- One row: a figure in its newest vintage. It is unconfirmed unless some file gives that vintage with no open doubt.
WITH confirmed AS (
    SELECT DISTINCT
        ingested.indicator,
        ingested.sector,
        ingested.territory,
        ingested.year,
        ingested.vintage
    FROM ingested
    ANTI JOIN doubted USING (indicator, sector, territory, year, file)
)

SELECT
    observations.*,
    confirmed.year IS NULL AS unconfirmed
FROM observations
LEFT JOIN confirmed USING (indicator, sector, territory, year, vintage)
WHERE observations.is_current
