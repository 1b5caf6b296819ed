-- One row: a rate's whole series against what Order 331 prints for it. This sees a unit slip that runs
-- through every year, which no comparison of years can. It needs ten events to say anything.
WITH pooled AS (
    SELECT
        years.rate,
        years.territory,
        max(years.year) AS year,
        sum(years.events)::DOUBLE / sum(years.exposure)::DOUBLE * rates.per AS rate_value
    FROM years
    INNER JOIN rates USING (rate)
    WHERE rates.table IN ('r_gl', 'r_ng', 'accident_rates')
    GROUP BY years.rate, years.territory, rates.per
    HAVING sum(years.events) >= 10
),

denominators AS (
    SELECT
        terms.rate,
        reported.*
    FROM terms
    INNER JOIN reported USING (indicator, sector)
    WHERE terms.role = 'exposure'
    QUALIFY row_number() OVER (
        PARTITION BY terms.rate, reported.territory, reported.year
        ORDER BY reported.indicator
    ) = 1
)

SELECT
    denominators.*,
    pooled.rate_value,
    printed_figures.value AS printed_value,
    printed_figures.unit AS rate_unit,
    greatest(pooled.rate_value / printed_figures.value, printed_figures.value / pooled.rate_value)
        AS times_printed
FROM pooled
INNER JOIN denominators USING (rate, territory, year)
INNER JOIN printed_figures USING (rate)
WHERE printed_figures.edition = 'order-331' AND printed_figures.quantity = 'rate'
