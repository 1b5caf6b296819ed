-- One row: a window with events and exposure, and how far its years scatter about their trend.
-- The trend is the log-linear Poisson fit with exposure as offset: a year expects events in proportion to
-- exposure · exp(slope · step). At the best slope, the mean step of the expected events is that of the real ones.
WITH RECURSIVE ahead AS (
    SELECT
        rate,
        territory,
        year AS first_year,
        list(events::DOUBLE) OVER ten_years AS counts,
        list(exposure::DOUBLE) OVER ten_years AS exposures
    FROM years
    WHERE exposure IS NOT NULL
    WINDOW ten_years AS (PARTITION BY rate, territory ORDER BY year ROWS BETWEEN CURRENT ROW AND 9 FOLLOWING)
),

windows AS (
    SELECT
        spans.rate,
        spans.territory,
        spans.first_year,
        spans.span,
        spans.events,
        spans.step_events / spans.events AS mean_step,
        list_slice(ahead.counts, 1, spans.span) AS counts,
        list_slice(ahead.exposures, 1, spans.span) AS exposures,
        -- With every event in the first year or in the last, ever steeper trends fit ever better, and leave nothing.
        spans.events IN (ahead.counts[1], ahead.counts[spans.span]) AS is_one_sided,
        -- The least-squares slope, from which the fit starts.
        (spans.step_events / spans.events - spans.step_exposure / spans.exposure)
        / (spans.step2_exposure / spans.exposure - pow(spans.step_exposure / spans.exposure, 2)) AS rough_slope
    FROM spans
    INNER JOIN ahead USING (rate, territory, first_year)
    WHERE spans.span > 1 AND spans.events > 0
),

-- Newton's method. Shortening a move d to ln(1 + 9d) / 9 keeps it from overshooting, as no step is over 9.
fits (rate, territory, first_year, span, mean_step, exposures, slope, is_done, attempt) AS (
    SELECT
        rate,
        territory,
        first_year,
        span,
        mean_step,
        exposures,
        least(greatest(rough_slope, -1), 1) AS slope,
        FALSE AS is_done,
        0 AS attempt
    FROM windows
    WHERE NOT is_one_sided
    UNION ALL
    SELECT
        rate,
        territory,
        first_year,
        span,
        mean_step,
        exposures,
        slope + sign(move) * ln(1 + 9 * abs(move)) / 9 AS next_slope,
        abs(move) < 1e-7 OR attempt = 200 AS is_last,
        attempt + 1 AS next_attempt
    FROM (
        SELECT
            *,
            list_resize([e * exp(slope * (i - 1)) FOR e, i IN exposures], 10, 0) AS weights,
            list_dot_product(weights, [1, 1, 1, 1, 1, 1, 1, 1, 1, 1]::DOUBLE[]) AS total,
            list_dot_product(weights, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]::DOUBLE[]) / total AS mean,
            list_dot_product(weights, [0, 1, 4, 9, 16, 25, 36, 49, 64, 81]::DOUBLE[]) / total AS mean_square,
            (mean_step - mean) / greatest(mean_square - mean * mean, 1e-12) AS move
        FROM fits
        WHERE NOT is_done
    ) AS moves
),

weights AS (
    SELECT
        rate,
        territory,
        first_year,
        span,
        [e * exp(slope * (i - 1)) FOR e, i IN exposures] AS w
    FROM fits
    WHERE is_done
),

fitted AS (
    SELECT
        windows.*,
        weights.w
    FROM windows
    LEFT JOIN weights USING (rate, territory, first_year, span)
)

SELECT
    rate,
    territory,
    first_year,
    span,
    list_sum([n * n / exposures[i] FOR n, i IN counts]) AS squares,
    -- Pearson's chi-square against expectations in proportion to w is Σ(count² / w) · Σw / events - events.
    if(is_one_sided, 0, list_sum([n * n / w[i] FOR n, i IN counts]) * list_sum(w) / events - events) / (span - 2) AS phi
FROM fitted
