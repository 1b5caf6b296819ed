-- One row: a window of damage in the roubles of its last year, if every CPI that it needs is known.
-- A year's damage grows by the December-on-December index of each later year in the window.
WITH prices AS (
    SELECT
        year,
        value,
        quality,
        unconfirmed,
        is_break
    FROM figures
    WHERE indicator = 'cpi' AND territory = 'RU'
),

year_pairs AS (
    SELECT
        year AS last_year,
        year - unnest(range(1, 10)) AS paid_in
    FROM prices
),

growth AS (
    SELECT
        year_pairs.paid_in,
        year_pairs.last_year,
        product(prices.value / 100 ORDER BY prices.year) AS factor,
        string_agg(prices.quality) AS qualities,
        bool_or(prices.unconfirmed) AS unconfirmed,
        bool_or(prices.is_break AND prices.year > year_pairs.paid_in + 1) AS has_break
    FROM year_pairs
    INNER JOIN prices ON prices.year BETWEEN year_pairs.paid_in + 1 AND year_pairs.last_year
    GROUP BY year_pairs.paid_in, year_pairs.last_year
    HAVING count(*) = year_pairs.last_year - year_pairs.paid_in
)

SELECT
    spans.rate,
    spans.territory,
    spans.first_year,
    spans.last_year,
    sum((years.damage::DOUBLE * coalesce(growth.factor, 1))::DECIMAL(38, 12))::DOUBLE AS constant_total,
    string_agg(growth.qualities) AS price_qualities,
    bool_or(growth.unconfirmed) AS prices_unconfirmed,
    bool_or(growth.has_break) AS prices_break
FROM spans
INNER JOIN years
    ON
        spans.rate = years.rate
        AND spans.territory = years.territory
        AND years.year BETWEEN spans.first_year AND spans.last_year
LEFT JOIN growth ON years.year = growth.paid_in AND spans.last_year = growth.last_year
WHERE spans.damage IS NOT NULL AND spans.span > 1
GROUP BY spans.rate, spans.territory, spans.first_year, spans.last_year
HAVING count(growth.factor) = count(*) - 1
