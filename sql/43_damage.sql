-- One row: a sector, territory and window: damage per accident (Order 331, table 2), in mln RUB.
-- Only the constant roubles rest on prices, so they have flags of their own.
SELECT
    own.sector,
    own.territory,
    own.first_year,
    own.last_year,
    own.events AS accidents,
    own.damage AS nominal_total,
    own.damage / nullif(own.events, 0) AS nominal_per_accident,
    deflated.constant_total,
    deflated.constant_total / nullif(own.events, 0) AS constant_per_accident,
    own.flags,
    if(deflated.constant_total IS NOT NULL, concat_ws(
        ';',
        if(own.estimated OR contains(deflated.price_qualities, 'estimated'), 'estimated', NULL),
        if(own.rounded OR contains(deflated.price_qualities, 'rounded'), 'rounded', NULL),
        if(own.preliminary OR contains(deflated.price_qualities, 'preliminary'), 'preliminary', NULL),
        if(own.inferred OR contains(deflated.price_qualities, 'inferred'), 'inferred', NULL),
        if(own.unconfirmed OR deflated.prices_unconfirmed, 'unconfirmed', NULL),
        if(own.has_break OR deflated.prices_break, 'break', NULL),
        if(contains(own.flags, 'few_events'), 'few_events', NULL)
    ), '') AS constant_flags
FROM measured AS own
LEFT JOIN deflated USING (rate, territory, first_year, last_year)
WHERE own.table = 'damage' AND own.span > 1
