-- Which resource each line of OFEI belongs to.
--
-- Procedure: "Prueba de dominancia", item 1.a (the D and DISCONFn rows) and item 1.b.
-- Our reading: no field of OFEI ties a unit to its plant, so tables must.

-- The day's lines, each with the key that its name is matched by.
CREATE OR REPLACE TEMP TABLE ofei_name AS
SELECT name, name_key(name) AS key
FROM (SELECT DISTINCT name FROM store.ofei WHERE file_id IN (SELECT ofei_file_id FROM day));

CREATE OR REPLACE TEMP VIEW ofei_line AS
SELECT operating_day, ofei.* EXCLUDE (mw, fuel), key
FROM day JOIN store.ofei ON ofei.file_id = ofei_file_id JOIN ofei_name USING (name);

-- The plant of each unit that a table lists.
CREATE OR REPLACE TEMP TABLE unit_plant AS
WITH listing AS (
    -- Every row that lists the unit.
    SELECT
        unit.operating_day, unit.line, listed.resource_key, listed.resource, listed.line AS table_line,
        kind = 'resources' AS is_operators,
        unit.operating_day BETWEEN valid_from AND valid_to AS is_in_date,
        plant.key IS NOT NULL AS plant_is_named,
        itself.key IS NOT NULL AS unit_is_a_plant
    FROM ofei_line AS unit
    JOIN plant_table AS listed ON listed.unit_key = unit.key
    LEFT JOIN named_plant AS plant ON plant.operating_day = unit.operating_day AND plant.key = listed.resource_key
    LEFT JOIN named_plant AS itself ON itself.operating_day = unit.operating_day AND itself.key = unit.key
    WHERE unit.type = 'D'
), applicable AS (
    -- The operator's rows apply on their dates. The built-in table cannot know the date of every
    -- renaming, so there what the day's OFEI names wins over the dates.
    FROM listing WHERE if(is_operators, is_in_date, plant_is_named OR is_in_date AND NOT unit_is_a_plant)
)
-- The operator's row comes first.
SELECT operating_day, line, resource_key, resource FROM applicable
QUALIFY row_number() OVER (
    PARTITION BY operating_day, line ORDER BY is_operators DESC, plant_is_named DESC, is_in_date DESC, table_line
) = 1;

-- Each line with its resource, and whether it counts towards availability.
CREATE OR REPLACE TEMP TABLE declaration AS
WITH assigned AS NOT MATERIALIZED (
    -- Our reading: a unit in no table is a resource of its own.
    SELECT
        ofei_line.*, coalesce(resource_key, key) AS resource_key,
        coalesce(unit_plant.resource, name) AS listed_name, unit_plant.line IS NOT NULL AS is_listed
    FROM ofei_line LEFT JOIN unit_plant USING (operating_day, line)
), spelt_variously AS (
    SELECT key FROM (SELECT key, name FROM ofei_name UNION SELECT resource_key, resource FROM plant_table)
    GROUP BY key HAVING count(*) > 1
), spelling AS (
    -- One name for a resource that OFEI itself does not name.
    SELECT operating_day, resource_key, min(listed_name) AS resource
    FROM assigned WHERE resource_key IN (FROM spelt_variously) GROUP BY ALL
)
SELECT
    assigned.* EXCLUDE (key, listed_name, is_listed),
    coalesce(plant.resource, spelling.resource, listed_name) AS resource,
    -- A combined cycle is counted by its configurations, in place of its units.
    type = 'DISCONF' OR type = 'D' AND plant.has_configurations IS NOT TRUE AS is_counted,
    type = 'D' AND NOT is_listed AND plant.key IS NULL AS is_stray_unit
FROM assigned
LEFT JOIN spelling USING (operating_day, resource_key)
LEFT JOIN named_plant AS plant ON plant.operating_day = assigned.operating_day AND plant.key = assigned.resource_key;
