-- One row: a year's workers in a sector, held at the number that the printed R_NG implies for its own period.
-- Only where a rule declares it, every year of that period has deaths, and no workers are reported.
WITH deaths AS (
    SELECT
        sector,
        territory,
        year,
        value,
        unconfirmed
    FROM reported
    WHERE indicator = 'deaths'
),

printed_rates AS (
    SELECT
        estimate_rules.sector,
        estimate_rules.territory,
        printed_figures.first_year,
        printed_figures.last_year,
        printed_figures.value AS ppm
    FROM estimate_rules
    INNER JOIN printed_figures USING (edition, sector)
    WHERE
        estimate_rules.method = 'implied_by_print'
        AND printed_figures.table = 'r_ng'
        AND printed_figures.quantity = 'rate'
        AND printed_figures.like_for_like
        AND printed_figures.vintage <= $as_of
),

headcounts AS (
    SELECT
        deaths.sector,
        deaths.territory,
        avg(deaths.value) / printed_rates.ppm * 1e6 AS workers,
        bool_or(deaths.unconfirmed) AS unconfirmed
    FROM printed_rates
    INNER JOIN deaths USING (sector, territory)
    WHERE deaths.year BETWEEN printed_rates.first_year AND printed_rates.last_year
    GROUP BY deaths.sector, deaths.territory, printed_rates.ppm, printed_rates.first_year, printed_rates.last_year
    HAVING count(*) = printed_rates.last_year - printed_rates.first_year + 1 AND sum(deaths.value) > 0
),

candidates AS (
    SELECT
        'workers' AS indicator,
        deaths.sector,
        deaths.territory,
        deaths.year,
        headcounts.workers AS value,
        headcounts.unconfirmed
    FROM headcounts
    INNER JOIN deaths USING (sector, territory)
)

SELECT candidates.*
FROM candidates
ANTI JOIN reported USING (indicator, sector, territory, year)
