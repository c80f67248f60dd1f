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

-- Each plant with its own cost, if it has one. Without a cost, the fuel declared for d counts.
-- Our reading: with a cost, the procedure wants the main fuel of that reconciliation, which no file known
-- to us holds. We take the fuel declared on the cost's day, or for d if that day's OFEI is not to be had.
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
