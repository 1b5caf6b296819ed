-- One row: a rate's whole series against what Order 331 prints for it. This sees a unit slip that runs
-- through every year, which no comparison of years can. `times_beyond_chance` takes the nearer Poisson limit.
WITH printed_zero AS (
    SELECT value AS ppm
    FROM printed_figures
    WHERE edition = 'order-331' AND rate = 'r_gl'
),

-- Table 9 prints only levels. Those for road and fire repeat R_GL, which is checked already.
printed_rates AS (
    SELECT
        printed_figures.rate,
        CASE printed_figures.quantity
            WHEN 'rate' THEN printed_figures.value
            ELSE printed_zero.ppm * pow(10, printed_figures.value / 10)
        END AS printed_value
    FROM printed_figures
    CROSS JOIN printed_zero
    WHERE
        printed_figures.edition = 'order-331'
        AND (printed_figures.quantity = 'rate' OR printed_figures.cause NOT IN ('', 'road', 'fire', 'road_and_fire'))
),

pooled AS (
    SELECT
        years.rate,
        years.territory,
        rates.unit AS rate_unit,
        printed_rates.printed_value,
        -- The finding points at the likelier culprit.
        CASE rates.table WHEN 'damage' THEN 'damage' WHEN 'death_causes' THEN 'events' ELSE 'exposure' END AS role,
        max(years.year) AS year,
        sum(years.events)::DOUBLE AS events,
        coalesce(sum(years.events) / sum(years.exposure) * rates.per, sum(years.damage) / sum(years.events))
            AS rate_value
    FROM years
    INNER JOIN rates USING (rate)
    INNER JOIN printed_rates USING (rate)
    GROUP BY years.rate, years.territory, rates.table, rates.unit, rates.per, printed_rates.printed_value
    HAVING sum(years.events) > 0 AND rate_value > 0
),

compared AS (
    SELECT
        *,
        rate_value / printed_value AS ratio,
        greatest(ratio * poisson_lower(events) / events, events / poisson_upper(events) / ratio) AS times_beyond_chance,
        -- Small accidents are cheap, so low damage is never taken for a slip.
        times_beyond_chance > 100 AND (ratio > 300 OR (ratio < 1 / 300 AND role != 'damage')) AS is_slip
    FROM pooled
)

SELECT
    reported.*,
    compared.rate,
    compared.rate_value,
    compared.rate_unit,
    compared.printed_value,
    if(compared.is_slip, greatest(compared.ratio, 1 / compared.ratio), NULL) AS times_printed,
    if(compared.is_slip, NULL, compared.times_beyond_chance) AS times_beyond_chance
FROM compared
INNER JOIN terms USING (rate, role)
INNER JOIN reported USING (indicator, sector, territory, year)
QUALIFY row_number() OVER (PARTITION BY compared.rate, compared.territory ORDER BY reported.indicator) = 1
