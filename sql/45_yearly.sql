-- One row: a rate, territory and single year. Not a background figure: it feeds charts and comparisons.
SELECT
    "table",
    rate,
    sector,
    cause,
    territory,
    first_year AS year,
    events,
    exposure,
    damage,
    coalesce(value, damage / nullif(events, 0)) AS value,
    value_lower,
    value_upper,
    unit,
    flags
FROM measured
WHERE span = 1
