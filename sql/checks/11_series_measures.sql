-- One row: a series, with the years inside it that are neither reported nor estimated.
WITH held AS (
    SELECT
        indicator,
        sector,
        territory,
        list(year) AS years_held,
        range(min(year), max(year) + 1) AS years_spanned
    FROM figures
    GROUP BY indicator, sector, territory
)

SELECT
    *,
    len(years_spanned) - len(years_held) AS holes
FROM held
