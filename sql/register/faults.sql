-- One row: a cell of a register that is not plainly a date or an amount. Python words what is wrong with it.
WITH cells AS (
    SELECT
        line,
        unnest(['date', 'deaths', 'damage', 'exposure']) AS role,
        unnest([coalesce(date, ''), deaths_text, damage_text, exposure_text]) AS text,
        unnest([
            year BETWEEN 1900 AND 2100, deaths >= 0 AND deaths % 1 = 0, damage >= 0, exposure >= 0
        ]) AS is_sound
    FROM events
)

SELECT
    role,
    text,
    min(line) AS line
FROM cells
WHERE text IS NOT NULL AND is_sound IS NOT TRUE
GROUP BY role, text
ORDER BY line
LIMIT 200
