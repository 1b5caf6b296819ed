-- One row: a territory's figure beside the sum of its parts, for each way of dividing it.
-- An okrug is a part of its oblast only, so nothing counts twice. Some of the parts may not exceed the total;
-- all of them must equal it. `misfit` is the share by which they fail to.
WITH sums AS (
    SELECT
        territory_parts.whole AS territory,
        territory_parts.division,
        reported.indicator,
        reported.sector,
        reported.year,
        sum(reported.value::DECIMAL(38, 6))::DOUBLE AS parts_sum,
        count(*) = any_value(territory_parts.part_count) AS has_all
    FROM territory_parts
    INNER JOIN reported ON territory_parts.part = reported.territory AND territory_parts.since <= reported.year
    GROUP BY territory_parts.whole, territory_parts.division, reported.indicator, reported.sector, reported.year
)

SELECT
    reported.*,
    sums.division,
    sums.parts_sum,
    if(sums.has_all, abs(sums.parts_sum - reported.value), sums.parts_sum - reported.value)
    / greatest(reported.value, 1e-9) AS misfit
FROM sums
INNER JOIN reported USING (indicator, sector, territory, year)
INNER JOIN indicators USING (indicator)
WHERE indicators.kind != 'index'
