-- One row: a figure as a share of one that contains it: deaths of those at risk, a cause of all deaths.
WITH at_risk AS (
    SELECT DISTINCT
        events.indicator,
        events.sector,
        exposure.indicator AS whole_indicator,
        TRUE AS is_at_risk
    FROM terms AS events
    INNER JOIN terms AS exposure USING (rate)
    INNER JOIN rates USING (rate)
    WHERE events.role = 'events' AND exposure.role = 'exposure' AND rates.unit = 'ppm'
),

pairs AS (
    SELECT * FROM at_risk
    UNION ALL
    SELECT
        indicator,
        '' AS sector,
        part_of AS whole_indicator,
        FALSE AS is_at_risk
    FROM indicators
    WHERE part_of != ''
)

SELECT
    part.*,
    pairs.whole_indicator,
    whole.value AS whole_value,
    whole.file AS whole_file,
    whole.sheet AS whole_sheet,
    whole.cell AS whole_cell,
    if(pairs.is_at_risk, part.value / whole.value, NULL) AS share_killed,
    if(pairs.is_at_risk, NULL, part.value - whole.value) AS excess
FROM pairs
INNER JOIN reported AS part USING (indicator, sector)
INNER JOIN reported AS whole
    ON
        pairs.whole_indicator = whole.indicator
        AND part.sector = whole.sector
        AND part.territory = whole.territory
        AND part.year = whole.year
