-- What the operator watches, and the inputs that it can never have. No verdict rests on either.

CREATE OR REPLACE VIEW meta.setting AS
SELECT name, arg_max(value, setting_id) AS value FROM store.setting GROUP BY name;

CREATE OR REPLACE VIEW watched AS
SELECT operating_day, level, entity, resource
FROM main.holding
SEMI JOIN (SELECT unnest(string_split(value, '|')) AS entity FROM meta.setting WHERE name = 'watched_entities')
    USING (entity);

-- The reasons that nobody can cure, for a plant of the operator's own or for a rival's.
CREATE OR REPLACE VIEW meta.reason_limit AS
WITH in_force AS (
    SELECT unnest(string_split(value, '|')) AS limit_code FROM meta.setting WHERE name = 'limits'
), cause(rank, limit_code, codes, for_own) AS (VALUES
    (1, 'no_trsd', ['missing_trsd_price'], [false, true]),
    (2, 'no_totaldia', ['missing_totaldia', 'incomplete_cost_history', 'own_cost_table'], [false, true]),
    (2, 'no_totaldia', ['missing_sic_code'], [false]),
    (3, 'no_tdia', ['missing_tdia', 'own_cost_table'], [false, true]),
    -- A plant with no cost of its own takes the average of its rivals' costs.
    (4, 'rival_costs', ['incomplete_cost_history'], [false, true]),
    (4, 'rival_costs', ['missing_totaldia', 'missing_sic_code', 'missing_ctc', 'totaldia_gap', 'conflicting_totaldia'], [false])
), by_code AS (
    SELECT rank, limit_code, unnest(codes) AS code, for_own FROM cause SEMI JOIN in_force USING (limit_code)
)
SELECT code, is_own, arg_min(limit_code, rank) AS limit_code
FROM (SELECT *, unnest(for_own) AS is_own FROM by_code)
GROUP BY code, is_own;

-- The notices, each with the limit that it only restates, if any. One that lists plants is split
-- between those that someone can do something for and the rest.
CREATE OR REPLACE VIEW meta.gap AS
WITH plant_reason AS (
    SELECT operating_day, resource, unnest(string_split(reason, ',')) AS code, own.resource IS NOT NULL AS is_own
    FROM main.thermal_pref
    LEFT JOIN (SELECT DISTINCT operating_day, resource FROM main.watched) AS own USING (operating_day, resource)
), by_plant AS (
    SELECT
        operating_day, notice.code, subject, detail, resource, limit_code,
        list_contains(string_split(subject, ', '), resource) AS is_listed
    FROM main.notice
    LEFT JOIN plant_reason USING (operating_day, code)
    LEFT JOIN meta.reason_limit ON reason_limit.code = notice.code
        AND reason_limit.is_own = coalesce(plant_reason.is_own, true)
)
SELECT
    operating_day, code, detail,
    CASE WHEN bool_or(is_listed) THEN string_agg(resource, ', ' ORDER BY resource) FILTER (is_listed)
        ELSE by_plant.subject END AS subject,
    CASE WHEN count(limit_code) = count(*) THEN min(limit_code) END AS limit_code
FROM by_plant
GROUP BY operating_day, code, by_plant.subject, detail, is_listed AND by_plant.limit_code IS NULL;
