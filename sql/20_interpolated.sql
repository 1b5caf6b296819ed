-- One row: a single missing year between two known years, as their mean. Only where a rule declares it.
WITH neighbours AS (
    SELECT
        reported.indicator,
        reported.sector,
        reported.territory,
        reported.year,
        reported.value,
        lead(reported.year) OVER series AS next_year,
        lead(reported.value) OVER series AS next_value,
        reported.unconfirmed OR lead(reported.unconfirmed) OVER series AS unconfirmed
    FROM reported
    INNER JOIN estimate_rules USING (indicator, sector, territory)
    WHERE estimate_rules.method = 'mean_of_neighbours'
    WINDOW series AS (
        PARTITION BY reported.indicator, reported.sector, reported.territory
        ORDER BY reported.year
    )
)

SELECT
    indicator,
    sector,
    territory,
    year + 1 AS year,
    (value + next_value) / 2 AS value,
    unconfirmed
FROM neighbours
WHERE next_year = year + 2
