-- Thermal PREF = 1.15 x (CSC + CTC + COM + OCV).
--
-- Procedure: "Prueba de conducta", item 3, "Para plantas térmicas"; "Nota adicional".

CREATE OR REPLACE TEMP MACRO known_technology(fuel, mixed_fuel) AS CASE
    WHEN name_key(fuel) IN ('GAS', 'GASNI') OR name_key(fuel) LIKE 'GASNATURAL%' THEN 'gas'
    WHEN name_key(fuel) = 'CARBON' THEN 'coal'
    WHEN name_key(fuel) LIKE 'MEZCLAGAS%CARBON' THEN mixed_fuel
    WHEN name_key(fuel) IN ('ACPM', 'COMBUSTOLEO') THEN 'other'
END;

-- A plant with a cost of its own takes its technology from the fuel that it declared on the cost's day.
CREATE OR REPLACE TEMP TABLE thermal_cost AS
WITH past_fuel AS (
    SELECT day, file_id, name_key(name) AS key, min(fuel) AS fuel
    FROM held JOIN store.ofei USING (file_id)
    WHERE type = 'C' AND day IN (SELECT cost_day FROM fuel_cost)
    GROUP BY ALL
), costed AS (
    SELECT
        thermal.operating_day, resource, is_priced, thermal.sic_code,
        fuel_cost.* EXCLUDE (operating_day, sic_code),
        coalesce(past_fuel.fuel, thermal.fuel) AS fuel,
        coalesce(past_fuel.day, thermal.operating_day) AS fuel_day,
        past_fuel.file_id AS fuel_file_id
    FROM thermal
    LEFT JOIN fuel_cost USING (operating_day, sic_code)
    LEFT JOIN past_fuel ON past_fuel.day = cost_day AND past_fuel.key = thermal.key
)
SELECT
    costed.*,
    known_technology(fuel, mixed_fuel) IS NULL AS is_unknown_fuel,
    coalesce(known_technology(fuel, mixed_fuel), 'other') AS technology
FROM costed, setting;

-- A refused TOTALDIA may hold a later cost than the one found.
CREATE OR REPLACE TEMP TABLE unread_cost AS
SELECT DISTINCT operating_day, resource, unread.file_id
FROM thermal_cost AS cost
JOIN day USING (operating_day)
JOIN (FROM cost_file WHERE is_refused) AS unread
    ON unread.day <= settled_day AND published_on <= known_on AND known_on < superseded_on
WHERE basis IS NULL OR basis = 'earlier_cost' AND unread.agent = cost.agent AND unread.day >= cost_day;

CREATE OR REPLACE TEMP TABLE thermal_pref AS
WITH cost AS (
    SELECT *,
        basis IS NOT DISTINCT FROM 'earlier_cost'
            AND (operating_day, agent) NOT IN (SELECT operating_day, agent FROM lagged_cost_file)
        OR (operating_day, resource) IN (SELECT operating_day, resource FROM unread_cost) AS may_be_outdated
    FROM thermal_cost
), peers AS (
    -- An average is no firmer than the costs that go into it, or that a conflict keeps out of it.
    SELECT
        operating_day, technology, nullif(count(*) FILTER (NOT is_conflicting), 0)::INTEGER AS peer_count,
        sum(csc_cop_kwh) FILTER (NOT is_conflicting) AS peer_csc,
        sum(ctc_cop_kwh) FILTER (NOT is_conflicting) AS peer_ctc,
        bool_or(ctc_cop_kwh IS NULL) AS peer_lacks_ctc,
        bool_or(may_be_outdated OR is_conflicting) AS peer_has_gap
    FROM cost WHERE basis IS NOT NULL
    GROUP BY ALL
), based AS (
    SELECT
        cost.* EXCLUDE (basis),
        coalesce(basis, if(peer_count IS NULL, 'zero_cost', 'technology_average')) AS found_basis,
        if(basis IS NULL, peer_count, NULL) AS peer_count,
        if(basis IS NULL, coalesce(peer_count, 1), 1) AS terms,
        coalesce(if(basis IS NULL, peer_csc, csc_cop_kwh), 0) AS csc_total,
        coalesce(if(basis IS NULL, peer_ctc, ctc_cop_kwh), 0) AS ctc_total,
        if(basis IS NULL, peer_lacks_ctc, ctc_cop_kwh IS NULL) AS lacks_ctc,
        may_be_outdated OR basis IS NULL AND peer_has_gap AS has_gap,
        CASE technology WHEN 'gas' THEN 'CMGA' WHEN 'coal' THEN 'CMCA' ELSE 'CMOT' END AS com_code
    FROM cost LEFT JOIN peers USING (operating_day, technology)
), checked AS (
    SELECT
        based.*, cost_multiplier, tdia_file.file_id AS tdia_file_id,
        com.value_cop_kwh AS com_cop_kwh, ocv.value_cop_kwh AS ocv_cop_kwh,
        nullif(concat_ws(',',
            if(sic_code IS NULL, 'missing_sic_code', NULL),
            if(com_cop_kwh IS NULL OR ocv_cop_kwh IS NULL, 'missing_tdia', NULL),
            if(operating_day NOT IN (SELECT operating_day FROM lagged_cost_file), 'missing_totaldia', NULL),
            if(is_conflicting, 'conflicting_totaldia', NULL)
        ), '') AS gap,
        nullif(concat_ws(',',
            if(cost_day IS NULL AND NOT complete_cost_history, 'incomplete_cost_history', NULL),
            if(has_gap, 'totaldia_gap', NULL),
            if(lacks_ctc, 'missing_ctc', NULL)
        ), '') AS doubt
    FROM based
    JOIN day USING (operating_day)
    CROSS JOIN setting
    LEFT JOIN (FROM held WHERE kind = 'tdia' AND version = 'TX1' AND NOT is_refused) AS tdia_file
        ON tdia_file.day = settled_day
    LEFT JOIN store.tdia AS com ON com.file_id = tdia_file.file_id AND com.code = com_code
    LEFT JOIN store.tdia AS ocv ON ocv.file_id = tdia_file.file_id AND ocv.code = 'OCVT'
)
SELECT
    *,
    if(gap IS NULL, found_basis, NULL) AS basis,
    if(gap IS NULL, thermal_total(csc_total, ctc_total, terms, com_cop_kwh, ocv_cop_kwh, cost_multiplier), NULL)
        AS pref_total,
    coalesce(gap, doubt) AS reason
FROM checked;
