-- Where each day stands.

CREATE OR REPLACE VIEW day_summary AS
WITH dominance AS (
    SELECT
        operating_day, min(ior) AS lowest_ior,
        arg_min(entity, (ior, level, entity)) AS lowest_ior_entity,
        count(DISTINCT (level, entity)) FILTER (is_pivotal) AS pivotal_entities,
        count(DISTINCT hour) FILTER (is_pivotal) AS pivotal_hours
    FROM ior GROUP BY operating_day
), tally AS (
    SELECT
        operating_day,
        count(*) FILTER (verdict = 'fail' AND NOT is_provisional) AS firm_failures,
        count(*) FILTER (verdict = 'fail' AND is_provisional) AS provisional_failures,
        count(*) FILTER (verdict = 'pass' AND NOT is_provisional) AS firm_passes,
        count(*) FILTER (verdict = 'pass' AND is_provisional) AS provisional_passes,
        count(*) FILTER (verdict IN ('not_evaluated', 'awaiting_prices')) AS untested,
        list(DISTINCT reason) FILTER (verdict <> 'no_offer' AND reason IS NOT NULL) AS reasons
    FROM conduct GROUP BY operating_day
), counted AS (
    SELECT
        operating_day, revision, lowest_ior, lowest_ior_entity, pivotal_entities, pivotal_hours,
        coalesce(firm_failures, 0) AS firm_failures, coalesce(provisional_failures, 0) AS provisional_failures,
        coalesce(firm_passes, 0) AS firm_passes, coalesce(provisional_passes, 0) AS provisional_passes,
        coalesce(untested, 0) AS untested, has_prices,
        CASE WHEN NOT has_prices THEN 'ofei_has_no_prices' ELSE nullif(array_to_string(
            list_sort(list_distinct(string_split(array_to_string(reasons, ','), ','))), ','), '')
        END AS waits_for
    FROM main.revision
    JOIN store.day_term USING (revision_id)
    JOIN dominance USING (operating_day)
    LEFT JOIN tally USING (operating_day)
)
SELECT operating_day, revision, CASE
    WHEN pivotal_entities = 0 THEN 'none_pivotal'
    WHEN firm_failures > 0 THEN 'failures'
    WHEN provisional_failures > 0 THEN 'provisional_failures'
    WHEN NOT has_prices THEN 'awaiting_prices'
    WHEN untested + provisional_passes > 0 THEN 'incomplete'
    WHEN firm_passes > 0 THEN 'passed'
    ELSE 'no_offers'
END AS finding, counted.* EXCLUDE (operating_day, revision), waits_for IS NOT NULL AS is_open
FROM counted;
