-- Each thermal plant's technology (gas, coal or other), and the day's COM and OCV for each technology.
--
-- Procedure: "Para plantas térmicas", under "Información a considerar" (CMGA, CMCA, CMOT and OCVT);
-- "Nota adicional" (which fuel counts).

-- Our reading: the gas-coal mix is what the setting `mixed_fuel` says, and an unknown fuel is "other".
CREATE OR REPLACE TEMP MACRO known_technology(fuel, mixed_fuel) AS CASE
    WHEN name_key(fuel) IN ('GAS', 'GASNI') OR name_key(fuel) LIKE 'GASNATURAL%' THEN 'gas'
    WHEN name_key(fuel) = 'CARBON' THEN 'coal'
    WHEN name_key(fuel) LIKE 'MEZCLAGAS%CARBON' THEN mixed_fuel
    WHEN name_key(fuel) IN ('ACPM', 'COMBUSTOLEO') THEN 'other'
END;

CREATE OR REPLACE TEMP MACRO technology_of(fuel, mixed_fuel) AS coalesce(known_technology(fuel, mixed_fuel), 'other');

CREATE OR REPLACE TEMP VIEW last_search AS
FROM store.cost_search SEMI JOIN day USING (operating_day)
QUALIFY search_id = max(search_id) OVER (PARTITION BY operating_day);

-- Each plant with its own cost, if it has one. Without a cost, the fuel declared for d counts.
-- Our reading: with a cost, the procedure wants the main fuel of that reconciliation, which no file known
-- to us holds. We take the fuel declared on the cost's day, or for d if no source has that day's OFEI.
-- If it could not be fetched or read, the fuel is unsure.
CREATE OR REPLACE TEMP TABLE thermal_cost AS
WITH past_fuel AS (
    SELECT day, file_id, name_key(name) AS key, min(fuel) AS fuel
    FROM held JOIN store.ofei USING (file_id)
    WHERE type = 'C' AND day IN (SELECT cost_day FROM fuel_cost)
    GROUP BY ALL
), unread_offers AS (
    SELECT operating_day, unnest(string_split(unfetched_ofei_days, ' '))::DATE AS cost_day FROM last_search
    UNION
    SELECT operating_day, held.day FROM day, held, setting WHERE kind = 'ofei' AND is_refused AND readings >= 2
), costed AS (
    SELECT
        thermal.operating_day, resource, is_priced, thermal.sic_code,
        fuel_cost.* EXCLUDE (operating_day, sic_code),
        coalesce(past_fuel.fuel, thermal.fuel) AS fuel,
        coalesce(past_fuel.day, thermal.operating_day) AS fuel_day,
        past_fuel.file_id AS fuel_file_id,
        past_fuel.day IS NULL AND unread_offers.cost_day IS NOT NULL AS is_fuel_unsure
    FROM thermal
    LEFT JOIN fuel_cost USING (operating_day, sic_code)
    LEFT JOIN unread_offers USING (operating_day, cost_day)
    LEFT JOIN past_fuel ON past_fuel.day = fuel_cost.cost_day AND past_fuel.key = thermal.key
)
SELECT costed.*, technology_of(fuel, mixed_fuel) AS technology FROM costed, setting;

-- COM and OCV always come from the TDIA of d-2, in its first version.
CREATE OR REPLACE TEMP TABLE technology_cost AS
SELECT
    operating_day, technology, com_code, tdia_file.file_id AS tdia_file_id,
    com.value_cop_kwh AS com_cop_kwh, ocv.value_cop_kwh AS ocv_cop_kwh
FROM day
CROSS JOIN (VALUES ('gas', 'CMGA'), ('coal', 'CMCA'), ('other', 'CMOT')) AS concept(technology, com_code)
LEFT JOIN (FROM held WHERE kind = 'tdia' AND version = 'TX1' AND NOT is_refused) AS tdia_file
    ON tdia_file.day = settled_day
LEFT JOIN store.tdia AS com ON com.file_id = tdia_file.file_id AND com.code = com_code
LEFT JOIN store.tdia AS ocv ON ocv.file_id = tdia_file.file_id AND ocv.code = 'OCVT';
