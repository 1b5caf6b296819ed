-- One row: a current figure, measured against the rest of its series. A measure is NULL where it cannot apply.
WITH earlier AS (
    SELECT
        indicator,
        sector,
        territory,
        year,
        arg_max(value, vintage) AS old_value,
        max(vintage) AS old_vintage
    FROM observations
    WHERE NOT is_current
    GROUP BY indicator, sector, territory, year
),

placed AS (
    SELECT
        reported.*,
        indicators.kind,
        indicators.swing,
        earlier.old_value,
        earlier.old_vintage,
        lag(reported.year) OVER series AS previous_year,
        lag(reported.value) OVER series AS previous_value,
        quantile_disc(nullif(reported.value, 0), 0.5) OVER other_years AS typical,
        min(nullif(reported.value, 0)) OVER other_years AS least_other,
        max(nullif(reported.value, 0)) OVER other_years AS greatest_other
    FROM reported
    INNER JOIN indicators USING (indicator)
    LEFT JOIN earlier USING (indicator, sector, territory, year)
    WINDOW
        series AS (
            PARTITION BY reported.indicator, reported.sector, reported.territory
            ORDER BY reported.year
        ),
        other_years AS (
            PARTITION BY reported.indicator, reported.sector, reported.territory
            ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING EXCLUDE CURRENT ROW
        )
),

compared AS (
    SELECT
        *,
        coalesce(typical, nullif(old_value, 0)) AS usual,
        -- Counts differ by chance: a change within four standard deviations is never a finding.
        kind = 'events' AND pow(value - previous_value, 2) <= 16 * (value + previous_value) AS is_chance,
        -- One accident can cost a hundred others, so damage must also stand apart from every other year.
        kind = 'loss' AND value BETWEEN least_other / 100 AND greatest_other * 100 AS is_in_range
    FROM placed
)

SELECT
    *,
    if(value > 0 AND is_in_range IS NOT TRUE, greatest(value / usual, usual / value), NULL) AS times_usual,
    CASE
        WHEN previous_year = year - 1 AND NOT is_chance AND (kind = 'events' OR value * previous_value > 0)
            THEN greatest(value, previous_value) / greatest(least(value, previous_value), 1e-9) / swing
    END AS swings,
    CASE
        WHEN kind != 'events' OR abs(value - old_value) > 5
            THEN abs(value - old_value) / greatest(old_value, 1e-9)
    END AS revised_by,
    left(vintage, 4)::INTEGER - year AS years_to_publish
FROM compared
