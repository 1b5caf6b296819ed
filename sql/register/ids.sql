-- One row: an event whose id has one of the bound hashes, in the bound year if there is one.
-- Equal hashes only suggest a repeat; this confirms it.
SELECT
    id,
    line
FROM events
WHERE list_contains($hashes, hash(id)) AND year IS NOT DISTINCT FROM coalesce($year, year)
ORDER BY line
LIMIT 200
