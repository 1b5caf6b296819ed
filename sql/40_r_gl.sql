-- One row: a territory and window. R_GL = (road + fire deaths) / population (Order 331, table 3).
SELECT
    territory,
    first_year,
    last_year,
    events AS deaths,
    exposure AS person_years,
    value AS ppm,
    value_lower AS ppm_lower,
    value_upper AS ppm_upper,
    value_lower_wide AS ppm_lower_wide,
    value_upper_wide AS ppm_upper_wide,
    flags,
    trend_percent,
    dispersion
FROM measured
WHERE rate = 'r_gl' AND span > 1
