-- Which resource each line of OFEI belongs to, and which resources are thermal.
--
-- Procedure: "Prueba de dominancia", item 1.a (the D and DISCONFn rows) and item 1.b.
-- Our reading: no field of OFEI ties a unit to its plant, so tables must.

CREATE OR REPLACE TEMP TABLE ofei_line AS
WITH line AS (
    SELECT operating_day, ofei.* EXCLUDE (mw) FROM day JOIN store.ofei ON ofei.file_id = ofei_file_id
)
FROM line JOIN (SELECT name, name_key(name) AS key FROM (SELECT DISTINCT name FROM line)) USING (name);

-- Prices, fuels and configurations are declared under the plant's own name.
CREATE OR REPLACE TEMP TABLE named_plant AS
SELECT
    operating_day, key, min(name) AS resource, min(line) AS line, min(agent) AS agent, min(fuel) AS fuel,
    bool_or(type = 'P') AS is_priced, bool_or(type = 'DISCONF') AS has_configurations
FROM ofei_line WHERE type <> 'D'
GROUP BY operating_day, key;

CREATE OR REPLACE TEMP TABLE plant_table AS
SELECT
    kind, line, name_key(unit) AS unit_key, name_key(resource) AS resource_key, resource, sic_code,
    coalesce(valid_from, '-infinity') AS valid_from, coalesce(valid_to, 'infinity') AS valid_to
FROM store.plant JOIN reference_file USING (file_id);

-- The operator's table comes first. The built-in one cannot know every renaming's date, so there a
-- plant that the day's OFEI names wins over the dates, and so does a unit that is offered on its own.
CREATE OR REPLACE TEMP TABLE unit_plant AS
SELECT unit.operating_day, unit.line, listed.resource_key, listed.resource
FROM ofei_line AS unit
JOIN plant_table AS listed ON listed.unit_key = unit.key
LEFT JOIN named_plant AS plant ON plant.operating_day = unit.operating_day AND plant.key = listed.resource_key
LEFT JOIN named_plant AS itself ON itself.operating_day = unit.operating_day AND itself.key = unit.key
WHERE unit.type = 'D' AND CASE
    WHEN kind = 'resources' THEN unit.operating_day BETWEEN valid_from AND valid_to
    ELSE plant.key IS NOT NULL OR itself.key IS NULL AND unit.operating_day BETWEEN valid_from AND valid_to END
QUALIFY row_number() OVER (
    PARTITION BY unit.operating_day, unit.line
    ORDER BY kind = 'resources' DESC, plant.key IS NULL,
        unit.operating_day BETWEEN valid_from AND valid_to DESC, listed.line
) = 1;

-- A unit in no table is a resource of its own. A plant with configurations is counted by those alone.
CREATE OR REPLACE TEMP TABLE declaration AS
WITH keyed AS (
    SELECT
        ofei_line.*, coalesce(resource_key, key) AS resource_key,
        coalesce(unit_plant.resource, name) AS listed_name, unit_plant.line IS NOT NULL AS is_listed
    FROM ofei_line LEFT JOIN unit_plant USING (operating_day, line)
), spelling AS (
    SELECT operating_day, resource_key, min(listed_name) AS resource FROM keyed GROUP BY ALL
)
SELECT
    keyed.* EXCLUDE (key, listed_name),
    coalesce(plant.resource, spelling.resource) AS resource,
    type = 'DISCONF' OR type = 'D' AND plant.has_configurations IS NOT TRUE AS is_counted,
    type = 'D' AND NOT is_listed AND plant.key IS NULL AS is_stray_unit
FROM keyed
JOIN spelling USING (operating_day, resource_key)
LEFT JOIN named_plant AS plant ON plant.operating_day = keyed.operating_day AND plant.key = keyed.resource_key;

-- A SIC code comes from the operator's table, else XM's listing, else the built-in table. An operator
-- who lists a plant without a code overrides the built-in one.
CREATE OR REPLACE TEMP TABLE thermal AS
SELECT operating_day, plant.resource, plant.key, fuel, is_priced, sic_code
FROM named_plant AS plant
LEFT JOIN plant_table AS listed
    ON listed.resource_key = plant.key AND (kind = 'built_in' OR operating_day BETWEEN valid_from AND valid_to)
WHERE fuel IS NOT NULL
QUALIFY row_number() OVER (
    PARTITION BY operating_day, plant.key
    ORDER BY kind = 'built_in', sic_code IS NULL, kind = 'listing',
        operating_day BETWEEN valid_from AND valid_to DESC, listed.line
) = 1;
