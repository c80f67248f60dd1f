-- Where each day stands, for the whole market and for the operator's own companies.
--
-- Each view reads its sources once, so that a filter on the day reaches the tables.

-- One row for each code of each reason. The counts stand on a reason's first code only.
CREATE OR REPLACE VIEW meta.tally AS
WITH alike AS (
    SELECT operating_day, resource, verdict, is_provisional, reason, count(*) AS offer_hours
    FROM main.conduct GROUP BY ALL
), coded AS (
    SELECT
        operating_day, verdict, is_provisional, own.resource IS NOT NULL AS is_own,
        unnest([offer_hours]) AS offer_hours,
        unnest(string_split(CASE WHEN verdict <> 'no_offer' THEN reason END, ',')) AS code
    FROM alike
    LEFT JOIN (SELECT DISTINCT operating_day, resource FROM main.watched) AS own USING (operating_day, resource)
)
SELECT coded.*, limit_code FROM coded LEFT JOIN meta.reason_limit USING (code, is_own);

-- What follows from the verdicts alone, which is quick to read for every day of ten years. The scope
-- is `market` or `watched`. A day has verdicts, if only `no_offer`, exactly when someone is pivotal.
CREATE OR REPLACE VIEW meta.standing AS
WITH scoped_day AS (
    SELECT 'market' AS scope, operating_day, revision, revision_id FROM main.revision
    UNION ALL
    SELECT 'watched', operating_day, revision, revision_id
    FROM main.revision JOIN (SELECT DISTINCT operating_day FROM main.watched) USING (operating_day)
), scoped_tally AS (
    SELECT 'market' AS scope, * FROM meta.tally
    UNION ALL
    SELECT 'watched', * FROM meta.tally WHERE is_own
), tally AS (
    SELECT
        scope, operating_day, true AS has_verdicts,
        sum(offer_hours) FILTER (verdict = 'fail' AND NOT is_provisional) AS firm_failures,
        sum(offer_hours) FILTER (verdict = 'fail' AND is_provisional) AS provisional_failures,
        sum(offer_hours) FILTER (verdict = 'pass' AND NOT is_provisional) AS firm_passes,
        sum(offer_hours) FILTER (verdict = 'pass' AND is_provisional) AS provisional_passes,
        sum(offer_hours) FILTER (verdict IN ('not_evaluated', 'awaiting_prices')) AS untested,
        list(DISTINCT code) FILTER (limit_code IS NULL AND code IS NOT NULL) AS waits,
        list(DISTINCT code) FILTER (limit_code IS NULL AND code <> 'own_offer') AS waits_besides_prices,
        list(DISTINCT limit_code) FILTER (limit_code IS NOT NULL) AS limit_codes
    FROM scoped_tally GROUP BY scope, operating_day
), counted AS (
    SELECT
        scope, operating_day, revision, has_verdicts,
        coalesce(firm_failures, 0)::BIGINT AS firm_failures,
        coalesce(provisional_failures, 0)::BIGINT AS provisional_failures,
        coalesce(firm_passes, 0)::BIGINT AS firm_passes,
        coalesce(provisional_passes, 0)::BIGINT AS provisional_passes,
        coalesce(untested, 0)::BIGINT AS untested, has_prices,
        nullif(array_to_string(list_sort(CASE WHEN has_prices THEN waits
            ELSE list_distinct(list_concat(coalesce(waits_besides_prices, []), ['ofei_has_no_prices']))
        END), ','), '') AS waits_for,
        waits_for IS NOT NULL AS is_open,
        nullif(array_to_string(list_sort(limit_codes), ','), '') AS limits
    FROM scoped_day JOIN store.day_term USING (revision_id) LEFT JOIN tally USING (scope, operating_day)
)
SELECT * EXCLUDE (has_verdicts), CASE
    WHEN has_verdicts IS NULL THEN 'none_pivotal'
    WHEN firm_failures > 0 THEN 'failures'
    WHEN provisional_failures > 0 THEN 'provisional_failures'
    WHEN NOT has_prices THEN 'awaiting_prices'
    WHEN untested + provisional_passes > 0 THEN 'incomplete'
    WHEN firm_passes > 0 THEN 'passed'
    ELSE 'no_offers'
END AS finding
FROM counted;

-- An entity is the operator's concern if it holds any of the operator's plants, since its pivotal
-- hours are those in which they are tested.
CREATE OR REPLACE VIEW meta.summary AS
WITH scoped_ior AS (
    SELECT 'market' AS scope, * FROM main.ior
    UNION ALL
    SELECT 'watched', ior.* FROM main.ior
    JOIN (  -- A filter on the day would not enter the right side of a SEMI JOIN.
        SELECT DISTINCT operating_day, level, entity FROM main.holding
        JOIN (SELECT DISTINCT operating_day, resource FROM main.watched) USING (operating_day, resource)
    ) USING (operating_day, level, entity)
), dominance AS (
    SELECT
        scope, operating_day, min(ior) AS lowest_ior,
        arg_min(entity, (ior, level, entity)) AS lowest_ior_entity,
        count(DISTINCT (level, entity)) FILTER (is_pivotal) AS pivotal_entities,
        count(DISTINCT hour) FILTER (is_pivotal) AS pivotal_hours
    FROM scoped_ior GROUP BY scope, operating_day
)
SELECT
    scope, operating_day, revision, finding, dominance.* EXCLUDE (scope, operating_day),
    standing.* EXCLUDE (scope, operating_day, revision, finding)
FROM meta.standing JOIN dominance USING (scope, operating_day);

CREATE OR REPLACE VIEW day_summary AS
SELECT * EXCLUDE (scope) FROM meta.summary WHERE scope = 'market';

CREATE OR REPLACE VIEW watched_summary AS
SELECT summary.* EXCLUDE (scope), companies
FROM meta.summary
JOIN (
    SELECT operating_day, list_sort(list(DISTINCT entity)) AS companies FROM main.watched GROUP BY operating_day
) USING (operating_day)
WHERE scope = 'watched';
