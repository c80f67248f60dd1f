-- Puts the ranges through the procedure's formulas, and judges each offer against them.
--
-- The caller provides what is not known yet, each as a low and a high: `rivals_change` in MW, `cost_change`
-- in COP/kWh, and `prices_to_come`, the sum of the window's unknown prices. A NULL bound means too little history.

-- Plants with the same holders share their IOR, so it is worked out once for each set of holders.
CREATE OR REPLACE TEMP TABLE held_plant AS
WITH holders AS (
    SELECT
        operating_day, resource, list(holder_id ORDER BY holder_id) AS holder_ids,
        first(entity ORDER BY offered_mwh DESC, level, entity) AS entity
    FROM plant
    JOIN holding USING (operating_day, resource)
    JOIN holder USING (level, entity)
    JOIN (SELECT operating_day, level, entity, list_sum(offered_mw) AS offered_mwh FROM entity_day)
        USING (operating_day, level, entity)
    GROUP BY ALL
)
SELECT *, dense_rank() OVER (ORDER BY operating_day, holder_ids) AS set_id FROM holders;

-- A plant's IOR is the lowest of those who hold it.
CREATE OR REPLACE TEMP TABLE ior_range AS
SELECT
    set_id, hour,
    round(min(residual_supply_index(offered_mw - low, available_mw, demand_mw)), 9) AS ior_low,
    round(min(residual_supply_index(offered_mw, available_mw, demand_mw)), 9) AS ior,
    round(min(residual_supply_index(offered_mw - high, available_mw, demand_mw)), 9) AS ior_high,
    bool_or(offered_mw - low > pivotal_above_mw) AS may_be_pivotal, bool_or(is_pivotal) AS is_pivotal
FROM (SELECT DISTINCT set_id, operating_day, unnest(holder_ids) AS holder_id FROM held_plant)
ANTI JOIN stopped USING (operating_day)
JOIN rivals_change USING (operating_day, holder_id)
JOIN holder USING (holder_id)
JOIN entity_hour USING (operating_day, level, entity, hour)
JOIN market USING (operating_day, hour)
GROUP BY ALL;

-- A row is for one thermal plant in all hours, or for all other plants in one hour.
CREATE OR REPLACE TEMP TABLE pref_range AS
WITH known_price AS (
    SELECT operating_day, hour, count(*)::INTEGER AS terms, coalesce(sum(price + correction_cop_kwh), 0) AS known_total
    FROM (
        SELECT operating_day, unnest(hours()) AS hour, correction_cop_kwh, unnest(price_cop_kwh) AS price
        FROM price_term WHERE operating_day >= getvariable('first_day')
    )
    GROUP BY ALL
), totals AS (
    SELECT
        operating_day, NULL::VARCHAR AS resource, hour, terms,
        non_thermal_total(known_total + low, terms, cro1_cop_kwh, price_multiplier) AS low_total,
        non_thermal_total(known_total + middle, terms, cro1_cop_kwh, price_multiplier) AS middle_total,
        non_thermal_total(known_total + high, terms, cro1_cop_kwh, price_multiplier) AS high_total,
        concat_ws(',',
            CASE WHEN middle IS NULL THEN 'missing_trsd_price' WHEN low IS NULL THEN 'little_price_history' END,
            if(cro1_cop_kwh IS NULL, 'missing_cro1', NULL),
            if(month < date_trunc('month', operating_day) AND high_total = cro1_cop_kwh * terms, 'earlier_cro1', NULL)
        ) AS reason
    FROM known_price
    JOIN prices_to_come USING (operating_day, hour)
    JOIN day USING (operating_day)
    LEFT JOIN day_cro1 USING (operating_day)
    UNION ALL
    SELECT
        operating_day, resource, NULL, terms,
        total + thermal_total(terms * low, 0, terms, 0, 0, cost_multiplier),
        total,
        total + thermal_total(terms * high, 0, terms, 0, 0, cost_multiplier),
        concat_ws(',', reason, if(total IS NOT NULL AND low IS NULL, 'little_cost_history', NULL))
    FROM plant
    JOIN (
        -- A cost that is not on file may only be another company's, so its peers' mean is no estimate of it.
        -- Nor is the last cost of an agent whose files stopped coming, which would seem never to change.
        SELECT thermal_pref.*, CASE
            WHEN contains(reason, 'incomplete_cost_history') THEN NULL
            WHEN contains(reason, 'totaldia_gap') AND settled_day - cost_day > getvariable('oldest_days') THEN NULL
            ELSE pref_total
        END AS total
        FROM thermal_pref JOIN day USING (operating_day)
    ) USING (operating_day, resource)
    LEFT JOIN cost_change USING (operating_day, resource)
)
SELECT
    *,
    resource IS NOT NULL AS is_thermal,
    round(for_display(low_total, terms), 6)::DOUBLE AS pref_low_cop_kwh,
    round(for_display(middle_total, terms), 6)::DOUBLE AS pref_cop_kwh,
    round(for_display(high_total, terms), 6)::DOUBLE AS pref_high_cop_kwh,
    round(for_display(low_total, terms), 2) AS nearest_cent,
    nearest_cent - if(is_above_pref(nearest_cent, low_total, terms), 0.01, 0) AS clear_cop_kwh
FROM totals;

CREATE OR REPLACE TEMP VIEW outlook AS
WITH plant_hour AS NOT MATERIALIZED (
    SELECT plant.resource, other.* EXCLUDE (resource)
    FROM plant ANTI JOIN thermal_pref USING (operating_day, resource)
    JOIN (FROM pref_range WHERE resource IS NULL) AS other USING (operating_day)
    UNION ALL BY NAME
    SELECT * REPLACE (unnest(hours()) AS hour) FROM pref_range WHERE resource IS NOT NULL
), judged AS NOT MATERIALIZED (
    FROM plant_hour JOIN held_plant USING (operating_day, resource) LEFT JOIN ior_range USING (set_id, hour)
), plant_day AS (
    -- One price is offered for the whole day, so the lowest PREF among the hours at stake bounds it.
    SELECT operating_day, resource, if(
        bool_and(may_be_pivotal IS NOT NULL AND low_total IS NOT NULL), min(clear_cop_kwh) FILTER (may_be_pivotal), NULL
    )::DOUBLE AS max_clear_cop_kwh
    FROM judged GROUP BY ALL
), day_gap AS (
    SELECT operating_day, CASE
        WHEN operating_day IN (SELECT operating_day FROM stopped) THEN 'unusable_ofei'
        WHEN pronsin_file_id IS NULL THEN 'missing_pronsin'
    END AS day_gap
    FROM day
)
SELECT
    operating_day, resource, configuration, hour,
    ior_low, ior, ior_high,
    pref_low_cop_kwh, pref_cop_kwh, pref_high_cop_kwh, offer_cop_kwh::DOUBLE AS offer_cop_kwh,
    CASE
        WHEN may_be_pivotal IS NULL OR low_total IS NULL THEN 'unknown'
        WHEN NOT may_be_pivotal THEN 'clear'
        WHEN plant_offer.offer_cop_kwh IS NULL THEN 'unknown'
        WHEN NOT is_above_pref(plant_offer.offer_cop_kwh, low_total, terms) THEN 'clear'
        WHEN is_pivotal AND is_above_pref(plant_offer.offer_cop_kwh, middle_total, terms) THEN 'likely'
        ELSE 'possible'
    END AS risk,
    max_clear_cop_kwh,
    CASE WHEN may_be_pivotal IS NULL THEN 'unknown' WHEN is_pivotal THEN 'likely' WHEN may_be_pivotal THEN 'possible'
        ELSE 'clear' END AS pivotal,
    entity, judged.is_thermal, offer_source, offer_day,
    nullif(concat_ws(',',
        coalesce(day_gap, if(may_be_pivotal IS NULL, 'little_ior_history', NULL)),
        nullif(reason, ''),
        if(may_be_pivotal AND plant_offer.offer_cop_kwh IS NULL, 'no_known_offer', NULL)
    ), '') AS reason
FROM judged
JOIN plant_offer USING (operating_day, resource)
JOIN plant_day USING (operating_day, resource)
JOIN day_gap USING (operating_day);
