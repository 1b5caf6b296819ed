-- One row: a rate, territory and complete run of years: 5 to 10 (Order 331, clause 9.2), or a single year.
-- The last line drops every run that lacks a year, or that mixes implied workers with reported ones.
WITH lengths AS (
    SELECT unnest([1, 5, 6, 7, 8, 9, 10]) AS span
),

-- Each year, once for every run that would contain it. `step` is its distance from the run's first year.
memberships AS (
    SELECT
        span,
        unnest(range(span)) AS step
    FROM lengths
),

members AS (
    SELECT
        years.*,
        memberships.span,
        memberships.step,
        (years.year - memberships.step)::INTEGER AS first_year
    FROM years
    CROSS JOIN memberships
)

SELECT
    rate,
    territory,
    span,
    first_year,
    (first_year + span - 1)::INTEGER AS last_year,
    sum(events)::DOUBLE AS events,
    sum(exposure)::DOUBLE AS exposure,
    sum(damage)::DOUBLE AS damage,
    -- Moments for the trend and the dispersion.
    sum(step * events)::DOUBLE AS step_events,
    sum(step * exposure)::DOUBLE AS step_exposure,
    sum(step * step * exposure)::DOUBLE AS step2_exposure,
    bool_or(estimated) AS estimated,
    bool_or(implied) AS implied,
    bool_or(rounded) AS rounded,
    bool_or(preliminary) AS preliminary,
    bool_or(inferred) AS inferred,
    bool_or(unconfirmed) AS unconfirmed,
    -- A run that starts with the new definition is all of one kind. A single year marks where it starts.
    bool_or(is_break AND (step > 0 OR span = 1)) AS has_break
FROM members
GROUP BY rate, territory, span, first_year
HAVING count(*) = span AND bool_or(implied) = bool_and(implied)
