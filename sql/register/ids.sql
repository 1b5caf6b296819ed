-- One row: an event whose id has one of the bound hashes. Equal hashes only suggest a repeat; this confirms it.
SELECT
    id,
    line
FROM register_rows
WHERE list_contains($hashes, hash(id))
ORDER BY line
LIMIT 200
