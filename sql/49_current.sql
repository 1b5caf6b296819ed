-- One row: a figure of Order 331's tables 1-3, as it stands now. Its latest ten-year window is tried, then the
-- longest of those that end last. If they end before the printed period, or are implied or unconfirmed, the
-- printed figure stands.
WITH in_force AS (
    SELECT *
    FROM printed_figures
    WHERE
        edition = 'order-331'
        AND quantity = 'rate'
        AND like_for_like
        AND "table" IN ('r_gl', 'r_ng', 'accident_rates', 'damage')
),

candidates AS (
    SELECT
        rate,
        span,
        first_year,
        last_year,
        flags,
        implied,
        unconfirmed,
        coalesce(value, damage / nullif(events, 0)) AS value
    FROM measured
    WHERE territory = 'RU' AND span > 1
    QUALIFY
        (span = 10 AND last_year = max(last_year) OVER (PARTITION BY rate, span))
        OR row_number() OVER (PARTITION BY rate ORDER BY last_year DESC, span DESC) = 1
),

chosen AS (
    SELECT candidates.*
    FROM candidates
    INNER JOIN in_force USING (rate)
    WHERE
        candidates.last_year >= in_force.last_year
        AND candidates.value IS NOT NULL
        AND NOT (candidates.implied OR candidates.unconfirmed)
    QUALIFY candidates.span = max(candidates.span) OVER (PARTITION BY candidates.rate)
)

SELECT
    in_force.table,
    in_force.rate,
    in_force.sector,
    in_force.unit,
    in_force.value AS printed_value,
    coalesce(chosen.value, in_force.value) AS value,
    coalesce(chosen.first_year, in_force.first_year) AS first_year,
    coalesce(chosen.last_year, in_force.last_year) AS last_year,
    if(chosen.rate IS NULL, 'printed', 'recomputed') AS basis,
    coalesce(chosen.flags, '') AS flags
FROM in_force
LEFT JOIN chosen USING (rate)
