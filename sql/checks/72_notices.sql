-- Gaps and doubts in a day's inputs, whether or not a verdict rests on them.

CREATE OR REPLACE TEMP TABLE notice (operating_day DATE, code VARCHAR, subject VARCHAR, detail VARCHAR);

-- OFEI and PRONSIN
INSERT INTO notice
SELECT operating_day, 'ofei_has_no_prices', NULL, NULL FROM day ANTI JOIN priced_day USING (operating_day)
UNION ALL
SELECT operating_day, 'missing_offer_price', string_agg(name, ', ' ORDER BY name), NULL
FROM (SELECT *, offer_name(resource, configuration) AS name FROM missing_price) GROUP BY operating_day
UNION ALL
SELECT operating_day, 'ofei_may_be_cut', last_name, compared_day::VARCHAR FROM missing_tail
UNION ALL
SELECT operating_day, 'unusual_availability', NULL, format('{:+.0f}%', 100 * change)
FROM availability_change WHERE abs(change) > 0.2
UNION ALL
SELECT operating_day, 'availability_below_demand', NULL, count(*)::VARCHAR
FROM market WHERE available_mw < demand_mw GROUP BY operating_day
UNION ALL
SELECT operating_day, 'implausible_demand', NULL, count(*)::VARCHAR
FROM market WHERE available_mw::DOUBLE > 5 * demand_mw::DOUBLE GROUP BY operating_day;

-- Units and plants
INSERT INTO notice
WITH peak AS (
    SELECT
        operating_day, resource, min(agent) AS agent,
        max(list_max(mw)) FILTER (type = 'DISCONF') AS configuration_mw,
        sum(list_max(mw)) FILTER (type = 'D') AS unit_mw
    FROM declaration
    SEMI JOIN (FROM named_plant WHERE has_configurations) USING (operating_day, resource)
    JOIN (SELECT file_id, line, mw FROM store.ofei) USING (file_id, line)
    GROUP BY operating_day, resource
)
SELECT operating_day, 'plant_without_units', resource, NULL FROM plant_without_units
UNION ALL
SELECT operating_day, 'units_may_be_missing', resource, NULL
FROM peak SEMI JOIN (FROM declaration WHERE is_stray_unit) USING (operating_day, agent)
WHERE configuration_mw::DOUBLE > 1.05 * unit_mw::DOUBLE;

-- Control. A typo must not hide a group.
INSERT INTO notice
WITH candidate AS (
    SELECT operating_day, type, declared_name.key, name, if(type = 'agent', agent, resource) AS near_name
    FROM declared_name JOIN representation USING (operating_day)
    WHERE type <> 'parent' AND NOT is_in_ofei
    UNION
    -- A parent is in no OFEI, but one that controls nothing is likely a misspelling of one that does.
    SELECT operating_day, 'parent', key, name, controller
    FROM declared_name JOIN control_link USING (operating_day)
    WHERE type = 'parent' AND controller_type = 'parent'
        AND (operating_day, name) NOT IN (SELECT operating_day, entity FROM controlled WHERE level = 'parent')
)
SELECT
    operating_day, 'unknown_name', name,
    arg_max(near_name, (jaro_winkler_similarity(key, name_key(near_name)), near_name))
FROM candidate GROUP BY operating_day, type, name
UNION ALL
SELECT operating_day, 'control_cycle', entity, NULL FROM controlled WHERE type = level AND name = entity;

-- Non-thermal PREF
INSERT INTO notice
SELECT operating_day, 'missing_trsd_price', price_day::VARCHAR, prescribed_version
FROM price_term WHERE choice = 'missing'
UNION ALL
SELECT operating_day, 'stand_in_price', price_day::VARCHAR, prescribed_version || ' → ' || version
FROM price_term WHERE version <> prescribed_version
UNION ALL
SELECT operating_day, 'missing_cro1', strftime(operating_day, '%Y-%m'), NULL
FROM day ANTI JOIN day_cro1 USING (operating_day)
UNION ALL
SELECT operating_day, 'stale_cro1', strftime(month, '%Y-%m'), NULL FROM day_cro1 WHERE is_stale
UNION ALL
SELECT operating_day, 'forgotten_cro1', strftime(operating_day, '%Y-%m'), NULL FROM day_cro1 WHERE is_forgotten
UNION ALL
SELECT operating_day, 'implausible_cro1', strftime(month, '%Y-%m'), cro1_cop_kwh::DOUBLE::VARCHAR
FROM day_cro1 WHERE is_implausible;

-- Settlement files that the day would have used, had they not been refused
INSERT INTO notice
WITH wanted AS (
    SELECT operating_day, 'trsd' AS kind, price_day AS day FROM window_day
    UNION SELECT operating_day, 'trsm', date_trunc('month', price_day)::DATE FROM window_day
    UNION SELECT operating_day, unnest(['tdia', 'totaldia']), settled_day FROM day
), refused AS (
    SELECT operating_day, file_id FROM wanted JOIN held USING (kind, day) WHERE is_refused
    UNION SELECT operating_day, file_id FROM unread_cost
)
SELECT DISTINCT operating_day, 'refused_file', name, problem FROM refused JOIN store.file USING (file_id);

-- Thermal PREF
INSERT INTO notice
WITH plant_reason AS (
    SELECT operating_day, resource, unnest(string_split(reason, ',')) AS code FROM thermal_pref
)
SELECT DISTINCT operating_day, code, settled_day::VARCHAR, NULL
FROM plant_reason JOIN day USING (operating_day) WHERE code IN ('missing_tdia', 'missing_totaldia')
UNION ALL
SELECT operating_day, code, string_agg(resource, ', ' ORDER BY resource), NULL
FROM plant_reason WHERE code NOT IN ('missing_tdia', 'missing_totaldia', 'own_cost_table') GROUP BY operating_day, code
UNION ALL
SELECT operating_day, 'unknown_fuel', resource, fuel FROM thermal_pref, setting
WHERE known_technology(fuel, mixed_fuel) IS NULL;
