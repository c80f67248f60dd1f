-- Which inputs changed between the revisions $earlier and $later of each of $days.
--
-- One change can bring others with it: a new SIC code makes a day use an old TOTALDIA, and XM's prices put
-- the operator's offers out of use. So a file counts only if it came, or went, between the two runs.

WITH pair AS (
    SELECT
        unnest($days::DATE[]) AS operating_day, unnest($earlier::INTEGER[]) AS earlier, unnest($later::INTEGER[]) AS later
), side AS (
    SELECT operating_day, revision = later AS is_later, revision_id, run.*
    FROM pair JOIN store.revision USING (operating_day) JOIN store.run USING (run_id)
    WHERE revision IN (earlier, later) AND earlier <> later
), runs AS (
    SELECT operating_day, old, new
    FROM (SELECT operating_day, side AS old FROM side WHERE NOT is_later)
    JOIN (SELECT operating_day, side AS new FROM side WHERE is_later) USING (operating_day)
), cited AS (
    SELECT DISTINCT operating_day, is_later, file_id FROM side JOIN store.evidence USING (revision_id)
), xm_file AS (
    SELECT operating_day, kind, name AS file_name
    FROM (SELECT operating_day, file_id FROM cited GROUP BY ALL HAVING bool_and(is_later))
    JOIN runs USING (operating_day)
    JOIN store.file USING (file_id)
    JOIN store.file_fetch USING (file_id)
    WHERE fetch_id > old.last_fetch_id AND fetch_id <= new.last_fetch_id
), swapped_file AS (
    -- The operator's files that only one of the two runs had.
    SELECT operating_day, file_id, kind, name AS file_name, bool_and(is_later) AS is_new
    FROM (SELECT operating_day, is_later, unnest(reference_file_ids) AS file_id FROM side)
    JOIN store.file USING (file_id)
    GROUP BY operating_day, file_id, kind, name HAVING count(*) = 1
), plant_file AS (
    SELECT operating_day, arg_max(file_id, (kind = 'resources', is_new)) AS file_id
    FROM swapped_file WHERE kind IN ('resources', 'listing', 'built_in') GROUP BY operating_day
), table_value AS (
    -- What each revision took from the tables. A plant's units and code may come from any table of plants.
    SELECT
        operating_day, is_later, 'cro1' AS kind, cro1_file_id AS file_id, strftime(cro1_month, '%Y-%m') AS subject,
        rtrim(rtrim(cro1_cop_kwh::VARCHAR, '0'), '.') AS value
    FROM side JOIN store.day_term USING (revision_id) WHERE cro1_month IS NOT NULL
    UNION
    SELECT operating_day, is_later, 'control', file_id, controller || ' → ' || controlled, in_force_from::VARCHAR
    FROM side JOIN store.control_link USING (revision_id)
    UNION
    SELECT
        operating_day, is_later, if(figure = 'offer', 'offers', 'costs'), file_id,
        concat_ws(' ', concat_ws(':', resource, configuration), nullif(upper(figure), 'OFFER')),
        rtrim(rtrim(own_cop_kwh::VARCHAR, '0'), '.')
    FROM side JOIN store.own_figure USING (revision_id)
    UNION
    SELECT operating_day, is_later, 'resources', file_id, resource || ' SIC', coalesce(sic_code, '?')
    FROM side JOIN plant_file USING (operating_day) JOIN store.thermal_term USING (revision_id)
    UNION
    SELECT operating_day, is_later, 'resources', plant_file.file_id, name, resource
    FROM side
    JOIN plant_file USING (operating_day)
    JOIN store.day_term USING (revision_id)
    JOIN store.line_resource USING (revision_id)
    JOIN store.ofei ON ofei.file_id = ofei_file_id AND ofei.line = line_resource.line
    WHERE type = 'D'
), compared AS (
    SELECT
        operating_day, table_value.kind, subject, arg_max(file_name, is_later) AS file_name,
        min(value) FILTER (NOT is_later) AS was, min(value) FILTER (is_later) AS now
    FROM table_value LEFT JOIN swapped_file USING (operating_day, file_id)
    GROUP BY operating_day, table_value.kind, subject
), table_row AS (
    SELECT operating_day, kind, file_name, subject, CASE
        WHEN was IS NULL THEN '+ ' || subject || if(kind = 'control', '', ': ' || now)
        WHEN now IS NULL THEN '− ' || subject || if(kind = 'control', '', ': ' || was)
        ELSE subject || ': ' || was || ' → ' || now
    END AS text
    FROM compared
    WHERE was IS DISTINCT FROM now AND file_name IS NOT NULL
        -- A unit or plant that came or went is OFEI's doing.
        AND (kind <> 'resources' OR was IS NOT NULL AND now IS NOT NULL)
), setting AS (
    SELECT operating_day, name
    FROM runs, unnest(['law', 'complete_cost_history', 'mixed_fuel', 'whole_offer_days']) AS names(name)
    WHERE json_extract(old.parameters, name) IS DISTINCT FROM json_extract(new.parameters, name)
)
SELECT DISTINCT operating_day, kind, file_name, []::VARCHAR[] AS texts FROM xm_file
UNION ALL
SELECT operating_day, kind, file_name, list(text ORDER BY subject) FROM table_row GROUP BY ALL
UNION ALL
SELECT operating_day, 'settings', '', list(name ORDER BY name) FROM setting GROUP BY operating_day
UNION ALL
SELECT operating_day, 'release', '', [old.code_version || ' → ' || new.code_version]
FROM runs WHERE old.code_version <> new.code_version
ORDER BY ALL;
