-- The plants to show, who holds them, and the price that each is taken to offer.
--
-- The caller provides `draft` and `chosen`, and sets `first_day`, before which `day` is only history,
-- and `history_days`.

CREATE OR REPLACE TEMP TABLE ofei_offer AS
SELECT DISTINCT ofei_day AS offer_day, resource, configuration, offer_cop_kwh
FROM offer JOIN day USING (operating_day) WHERE source = 'ofei';

CREATE OR REPLACE TEMP TABLE plant AS
WITH wanted AS (
    SELECT DISTINCT operating_day, ofei_day, resource
    FROM holding JOIN day USING (operating_day)
    WHERE operating_day >= getvariable('first_day')
        AND (entity IN (FROM chosen) OR resource IN (SELECT resource FROM draft) OR NOT EXISTS (FROM chosen))
), listed AS (
    -- The public OFEI has no prices until the month closes, so those with prices tell who never offers one.
    SELECT
        ofei_day AS listed_on, resource,
        max(if(bool_or(type <> 'D'), ofei_day, '-infinity')) OVER (PARTITION BY resource ORDER BY ofei_day) AS dispatched_on
    FROM declaration JOIN day USING (operating_day)
    WHERE ofei_day IN (SELECT offer_day FROM ofei_offer) AND resource IN (SELECT resource FROM wanted)
    GROUP BY ofei_day, resource
), minor AS (
    SELECT operating_day, wanted.resource, operating_day - getvariable('history_days') AS since
    FROM wanted ASOF JOIN listed ON listed.resource = wanted.resource AND listed_on <= ofei_day
    WHERE dispatched_on < since AND since <= listed_on
)
SELECT operating_day, resource
FROM wanted ANTI JOIN (
    FROM minor ANTI JOIN draft USING (resource) ANTI JOIN own_offer USING (operating_day, resource)
) USING (operating_day, resource);

CREATE OR REPLACE TEMP TABLE plant_offer AS
WITH slot AS (
    -- Configuration 0 is a plant that has none.
    SELECT DISTINCT operating_day, resource, coalesce(configuration, 0) AS slot
    FROM plant LEFT JOIN (
        FROM configuration
        UNION SELECT operating_day, resource, configuration FROM own_offer WHERE configuration IS NOT NULL
    ) USING (operating_day, resource)
), stated AS (
    SELECT offer_day, resource, configuration, offer_cop_kwh, 'ofei' AS source FROM ofei_offer
    UNION ALL
    SELECT operating_day, resource, configuration, offer_cop_kwh, 'offers_table' FROM own_offer
), by_slot AS (
    SELECT source, resource, slot, offer_day, max(offer_cop_kwh) AS offer_cop_kwh
    FROM stated JOIN (SELECT DISTINCT resource, slot FROM slot) USING (resource)
    WHERE coalesce(configuration, slot) = slot
    GROUP BY ALL
), latest AS (
    -- The OFEI of d is no part of what was known, whatever other days are asked for. On one day XM's figure wins.
    SELECT operating_day, resource, slot, made_for AS offer_day, offer_cop_kwh, source
    FROM (
        SELECT operating_day, resource, slot, source, if(source = 'ofei', ofei_day, operating_day) AS offer_day
        FROM slot JOIN day USING (operating_day), (SELECT DISTINCT source FROM by_slot)
    ) AS asked
    ASOF JOIN (SELECT *, offer_day AS made_for FROM by_slot) USING (source, resource, slot, offer_day)
    WHERE made_for >= operating_day - getvariable('history_days')
    QUALIFY row_number() OVER (PARTITION BY operating_day, resource, slot ORDER BY made_for DESC, source <> 'ofei') = 1
)
SELECT
    slot.operating_day, slot.resource, nullif(slot.slot, 0) AS configuration,
    coalesce(exact.offer_cop_kwh, whole.offer_cop_kwh) AS draft_cop_kwh,
    coalesce(draft_cop_kwh, latest.offer_cop_kwh) AS offer_cop_kwh,
    if(draft_cop_kwh IS NULL, offer_day, slot.operating_day) AS offer_day,
    CASE WHEN draft_cop_kwh IS NOT NULL THEN 'draft' WHEN offer_day < slot.operating_day THEN 'last_known' ELSE source END
        AS offer_source
FROM slot
LEFT JOIN latest USING (operating_day, resource, slot)
LEFT JOIN draft AS exact ON exact.resource = slot.resource AND exact.configuration = slot.slot
LEFT JOIN draft AS whole ON whole.resource = slot.resource AND whole.configuration IS NULL;

-- XM renames minor plants, so one may be in no OFEI with prices. Under 20 MW it is outside central dispatch.
DELETE FROM plant WHERE (operating_day, resource) IN (
    SELECT operating_day, resource
    FROM declaration
    SEMI JOIN (FROM plant_offer WHERE offer_cop_kwh IS NULL) USING (operating_day, resource)
    JOIN (SELECT file_id, line, mw FROM store.ofei) USING (file_id, line)
    WHERE is_stray_unit AND list_max(mw) > 0 AND list_max(mw) < 20);

-- A plant is tested if anyone who holds it is pivotal. No other entity needs an IOR.
CREATE OR REPLACE TEMP TABLE holder AS
SELECT *, (row_number() OVER (ORDER BY level, entity) - 1)::INTEGER AS holder_id
FROM (SELECT DISTINCT level, entity FROM holding SEMI JOIN plant USING (operating_day, resource));

DELETE FROM holding WHERE (level, entity) NOT IN (SELECT level, entity FROM holder);
