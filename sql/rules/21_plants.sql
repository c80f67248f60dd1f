-- The day's plants, and which of them are thermal.
--
-- Procedure: "Prueba de conducta", item 2 (PREF depends on whether the plant is thermal).

-- The plants that OFEI names. Prices, fuels and configurations are declared under the plant's own name.
CREATE OR REPLACE TEMP TABLE named_plant AS
SELECT
    operating_day, name_key(name) AS key, min(name) AS resource, min(line) AS line, min(agent) AS agent,
    min(fuel) AS fuel, bool_or(type = 'P') AS is_priced, bool_or(type = 'DISCONF') AS has_configurations
FROM day JOIN store.ofei ON ofei.file_id = ofei_file_id
WHERE type <> 'D'
GROUP BY operating_day, key;

-- The rows of the three tables of plants: the operator's (`resources`), XM's (`listing`) and ours (`built_in`).
CREATE OR REPLACE TEMP TABLE plant_table AS
SELECT
    kind, line, name_key(unit) AS unit_key, name_key(resource) AS resource_key, resource, sic_code,
    coalesce(valid_from, '-infinity') AS valid_from, coalesce(valid_to, 'infinity') AS valid_to
FROM store.plant JOIN (SELECT DISTINCT file_id, kind FROM reference_file) USING (file_id);

-- Our reading: a plant that declares a fuel is thermal. Its SIC code comes from the operator's table, else
-- XM's listing, else the built-in table. An operator who lists it without a code overrides the built-in one.
CREATE OR REPLACE TEMP TABLE thermal AS
SELECT operating_day, plant.resource, plant.key, fuel, is_priced, sic_code
FROM named_plant AS plant
LEFT JOIN plant_table AS listed
    ON listed.resource_key = plant.key AND (kind = 'built_in' OR operating_day BETWEEN valid_from AND valid_to)
WHERE fuel IS NOT NULL
QUALIFY row_number() OVER (
    PARTITION BY operating_day, plant.key
    ORDER BY kind = 'built_in', operating_day BETWEEN valid_from AND valid_to DESC, sic_code IS NULL,
        kind = 'listing', listed.line
) = 1;
