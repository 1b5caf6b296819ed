-- One row: a current figure above zero, and how many times it is from the usual size of its series.
-- The usual size is the median, estimates included; or the figure's own earlier vintage, if a revision
-- took it over 500 times away from that, and does not just mend a slip.
WITH positive AS (
    SELECT
        indicator,
        sector,
        territory,
        year,
        value,
        quantile_disc(value, 0.5) OVER series AS median_value,
        count(*) OVER series AS year_count,
        min(value) OVER other_years AS least_other,
        max(value) OVER other_years AS greatest_other
    FROM figures
    WHERE value > 0
    WINDOW
        series AS (PARTITION BY indicator, sector, territory),
        other_years AS (
            PARTITION BY indicator, sector, territory
            ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING EXCLUDE CURRENT ROW
        )
),

compared AS (
    SELECT
        figure_measures.*,
        positive.median_value,
        abs(log10(positive.value / nullif(figure_measures.old_value, 0))) > 2.7
        AND (
            positive.year_count = 1
            OR abs(log10(nullif(figure_measures.old_value, 0) / positive.median_value)) < 2
        ) AS is_revised_away,
        -- One accident can cost a hundred others, so damage must stand apart from at least three other years.
        figure_measures.kind = 'loss' AND (
            positive.year_count < 4
            OR positive.value BETWEEN positive.least_other / 50 AND positive.greatest_other * 50
        ) AS may_swing
    FROM figure_measures
    INNER JOIN positive USING (indicator, sector, territory, year)
),

judged AS (
    SELECT
        *,
        if(is_revised_away, old_value, if(may_swing, value, median_value)) AS usual
    FROM compared
),

examples AS (
    SELECT
        indicator,
        sector,
        territory,
        value AS usual,
        min(year || ' in ' || file) AS usual_place
    FROM observations
    GROUP BY indicator, sector, territory, value
)

SELECT
    judged.*,
    coalesce(examples.usual_place, 'a declared estimate') AS usual_place,
    greatest(judged.value / judged.usual, judged.usual / judged.value) AS times_usual
FROM judged
LEFT JOIN examples USING (indicator, sector, territory, usual)
