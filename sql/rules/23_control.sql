-- What each agent and parent company holds.
--
-- Procedure: "Declaración de situación de control"; "Consideraciones generales", first two points;
-- "Prueba de dominancia", item 4.

-- A declaration, or its end, dated x is in force from x plus two business days.
-- Our reading: business days are Monday to Friday, less Colombia's public holidays.
CREATE OR REPLACE TEMP TABLE declared_link AS
WITH declared AS (
    SELECT control.*, table_set FROM store.control JOIN reference_file USING (file_id)
), business_day AS (
    SELECT
        dated, dated + later::INTEGER AS day,
        row_number() OVER (PARTITION BY dated ORDER BY later) AS business_days
    FROM (SELECT DISTINCT unnest([declared_on, ended_on]) AS dated FROM declared), range(1, 30) AS t(later)
    WHERE isodow(day) <= 5 AND day NOT IN (FROM holiday)
)
SELECT operating_day, declared.* EXCLUDE (declared_on, ended_on, table_set), start.day AS in_force_from
FROM day
JOIN business_day AS start ON start.business_days = control_business_days AND start.day <= operating_day
JOIN declared ON declared_on = start.dated AND declared.table_set = day.table_set
LEFT JOIN business_day AS finish ON finish.dated = ended_on AND finish.business_days = control_business_days
WHERE finish.day IS NULL OR operating_day < finish.day;

-- The agent that represents a resource controls its offers.
CREATE OR REPLACE TEMP TABLE representation AS
SELECT DISTINCT operating_day, agent, resource, resource_key FROM declaration;

-- Our reading: declared names are matched whatever their case, accents and spacing, and take OFEI's spelling.
-- One that OFEI lacks still passes control along its chain.
CREATE OR REPLACE TEMP TABLE declared_name AS
WITH mention AS (
    SELECT operating_day, controller_type AS type, controller AS declared, line FROM declared_link
    UNION ALL
    SELECT operating_day, controlled_type, controlled, line FROM declared_link
), in_ofei AS (
    SELECT operating_day, 'agent' AS type, name_key(agent) AS key, agent AS name
    FROM (SELECT DISTINCT operating_day, agent FROM representation)
    UNION ALL
    SELECT operating_day, 'resource', resource_key, resource FROM representation
)
SELECT
    mention.operating_day, mention.type, name_key(declared) AS key,
    coalesce(in_ofei.name, arg_min(declared, (line, declared))) AS name,
    in_ofei.name IS NOT NULL AS is_in_ofei
FROM mention
LEFT JOIN in_ofei
    ON in_ofei.operating_day = mention.operating_day AND in_ofei.type = mention.type
        AND in_ofei.key = name_key(declared)
GROUP BY mention.operating_day, mention.type, name_key(declared), in_ofei.name;

CREATE OR REPLACE TEMP TABLE control_link AS
SELECT link.* REPLACE (above.name AS controller, below.name AS controlled)
FROM declared_link AS link
JOIN declared_name AS above
    ON above.operating_day = link.operating_day AND above.type = controller_type
        AND above.key = name_key(controller)
JOIN declared_name AS below
    ON below.operating_day = link.operating_day AND below.type = controlled_type
        AND below.key = name_key(controlled);

-- Control passes along a chain. UNION drops what was already reached, which is what ends a cycle.
CREATE OR REPLACE TEMP TABLE controlled AS
WITH RECURSIVE reach AS (
    SELECT operating_day, controller_type AS level, controller AS entity, controlled_type AS type, controlled AS name
    FROM control_link
    UNION
    SELECT reach.operating_day, level, entity, controlled_type, controlled
    FROM reach JOIN control_link AS link
        ON link.operating_day = reach.operating_day AND controller_type = type AND controller = name
)
FROM reach;

-- An entity holds what it represents, what its agents represent and what it controls directly.
-- A resource with two controllers counts for both.
CREATE OR REPLACE TEMP TABLE holding AS
SELECT operating_day, 'agent' AS level, agent AS entity, resource FROM representation
UNION
SELECT controlled.operating_day, level, entity, resource
FROM controlled JOIN representation AS held ON held.operating_day = controlled.operating_day AND agent = name
WHERE type = 'agent'
UNION
SELECT controlled.operating_day, level, entity, resource
FROM controlled JOIN representation AS held ON held.operating_day = controlled.operating_day AND resource = name
WHERE type = 'resource';
