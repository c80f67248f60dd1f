-- The operator's own costs stand in, provisionally, for what TOTALDIA or TDIA do not give.
--
-- This comes after every plant's PREF has been computed from XM's figures, so that an own cost can
-- reach no technology average, and so no other plant's verdict.

-- Each own figure beside XM's, and whether it stands in.
CREATE OR REPLACE TEMP TABLE own_cost AS
WITH matched AS (
    SELECT operating_day, resource, thermal.fuel, figure, own_cop_kwh, row_day, file_id, line
    FROM cost_row JOIN thermal USING (operating_day, key) WHERE NOT is_conflicting
), fuel_choice AS (
    -- XM's fuel cost wins if it is firm, or at least as recent as the row. So does a firm average.
    SELECT
        operating_day, resource, pref.cost_day IS NOT NULL AND NOT is_conflicting AS has_xm_cost,
        coalesce(if(has_xm_cost,
            has_gap AND row_day > pref.cost_day,
            row_day IS NOT NULL AND (doubt IS NOT NULL OR gap <> 'missing_tdia')
        ), false) AS takes_fuel_cost
    FROM thermal_pref AS pref
    SEMI JOIN matched USING (operating_day, resource)
    LEFT JOIN (FROM matched WHERE figure = 'csc') USING (operating_day, resource)
), beside_xm AS (
    SELECT
        matched.*, has_xm_cost, takes_fuel_cost, daily.technology,
        CASE figure
            WHEN 'csc' THEN if(has_xm_cost AND NOT takes_fuel_cost, pref.csc_cop_kwh, NULL)
            WHEN 'ctc' THEN if(has_xm_cost AND NOT takes_fuel_cost, pref.ctc_cop_kwh, NULL)
            WHEN 'com' THEN daily.com_cop_kwh
            WHEN 'ocv' THEN daily.ocv_cop_kwh
        END AS xm_cop_kwh
    FROM matched
    JOIN fuel_choice USING (operating_day, resource)
    JOIN thermal_pref AS pref USING (operating_day, resource)
    CROSS JOIN setting
    -- With the table's fuel cost, the technology is that of the fuel declared for d.
    JOIN technology_cost AS daily
        ON daily.operating_day = matched.operating_day
            AND daily.technology = if(takes_fuel_cost, technology_of(matched.fuel, mixed_fuel), pref.technology)
)
SELECT *, xm_cop_kwh IS NULL AND (figure IN ('com', 'ocv') OR has_xm_cost OR takes_fuel_cost) AS is_used
FROM beside_xm;

-- The fuel cost first, since it decides the technology.
UPDATE thermal_pref AS pref SET
    found_basis = 'own_cost_table', cost_day = row_day, file_id = NULL, agent = NULL, peer_count = NULL, terms = 1,
    csc_total = own_cop_kwh, fuel = own.fuel, fuel_day = own.operating_day, fuel_file_id = NULL,
    technology = own.technology, com_code = daily.com_code, com_cop_kwh = daily.com_cop_kwh, doubt = NULL
FROM own_cost AS own JOIN technology_cost AS daily USING (operating_day, technology)
WHERE pref.operating_day = own.operating_day AND pref.resource = own.resource AND figure = 'csc' AND is_used;

-- Then the other terms, and PREF again.
UPDATE thermal_pref AS pref SET
    ctc_total = anew.ctc_total, com_cop_kwh = anew.com_cop_kwh, ocv_cop_kwh = anew.ocv_cop_kwh,
    gap = anew.new_gap, doubt = anew.new_doubt, reason = coalesce(anew.new_gap, anew.new_doubt),
    basis = if(anew.new_gap IS NULL, found_basis, NULL),
    pref_total = if(anew.new_gap IS NULL,
        thermal_total(csc_total, anew.ctc_total, terms, anew.com_cop_kwh, anew.ocv_cop_kwh, cost_multiplier), NULL)
FROM (
    WITH own AS (
        SELECT
            operating_day, resource, bool_or(is_used) AS is_used,
            bool_or(figure = 'csc' AND (takes_fuel_cost OR has_xm_cost)) AS has_fuel_cost,
            any_value(own_cop_kwh) FILTER (is_used AND figure = 'ctc') AS ctc,
            any_value(own_cop_kwh) FILTER (is_used AND figure = 'com') AS com,
            any_value(own_cop_kwh) FILTER (is_used AND figure = 'ocv') AS ocv
        FROM own_cost GROUP BY ALL
    )
    SELECT
        operating_day, resource, coalesce(ctc, xm.ctc_total) AS ctc_total,
        coalesce(com, xm.com_cop_kwh) AS com_cop_kwh, coalesce(ocv, xm.ocv_cop_kwh) AS ocv_cop_kwh,
        codes([
            if(coalesce(com, xm.com_cop_kwh) + coalesce(ocv, xm.ocv_cop_kwh) IS NULL, 'missing_tdia', NULL),
            if(has_fuel_cost, NULL, without_code(gap, 'missing_tdia'))
        ]) AS new_gap,
        codes([
            if(ctc IS NULL, doubt, without_code(doubt, 'missing_ctc')), if(is_used, 'own_cost_table', NULL)
        ]) AS new_doubt
    FROM own JOIN thermal_pref AS xm USING (operating_day, resource)
) AS anew
WHERE pref.operating_day = anew.operating_day AND pref.resource = anew.resource;
