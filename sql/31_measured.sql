-- One row: a run of years with its rate, exact 95% Poisson limits, trend, dispersion and flags.
-- Under 20 events the relative standard error is over 22%, which is what `few_events` warns of.
WITH centred AS (
    SELECT
        *,
        step_exposure / exposure AS mean_step,
        events > 0 AND span > 1 AS can_vary
    FROM spans
)

SELECT
    rates.table,
    rates.sector,
    rates.cause,
    rates.unit,
    rates.exposure_unit,
    rates.per,
    centred.*,
    centred.events / centred.exposure * rates.per AS value,
    poisson_lower(centred.events) / centred.exposure * rates.per AS value_lower,
    poisson_upper(centred.events) / centred.exposure * rates.per AS value_upper,
    -- The least-squares slope of the yearly rates, weighted by exposure, over the rate of the whole run.
    CASE
        WHEN centred.can_vary
            THEN round(
                100 * (centred.step_events / centred.events - centred.mean_step)
                / (centred.step2_exposure / centred.exposure - pow(centred.mean_step, 2)), 3
            ) + 0
    END AS trend_percent,
    -- Pearson's chi-square against a constant rate, over its degrees of freedom.
    CASE
        WHEN centred.can_vary
            THEN round(
                abs(centred.squares * centred.exposure / centred.events - centred.events) / (centred.span - 1), 3
            )
    END AS dispersion,
    concat_ws(
        ';',
        if(centred.estimated, 'estimated', NULL),
        if(centred.rounded, 'rounded', NULL),
        if(centred.preliminary, 'preliminary', NULL),
        if(centred.inferred, 'inferred', NULL),
        if(centred.unconfirmed, 'unconfirmed', NULL),
        if(centred.has_break, 'break', NULL),
        if(centred.events < 20, 'few_events', NULL)
    ) AS flags
FROM centred
INNER JOIN rates USING (rate)
