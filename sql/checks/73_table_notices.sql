-- Notices on the operator's own figures, and on what was put in the reference folder and not read.
--
-- None gives a line number, so that a line inserted in a table makes no revision.

-- XM's figure won.
INSERT INTO notice
SELECT
    operating_day, 'own_offer_differs', offer_name(resource, configuration),
    plain(own_cop_kwh) || ' → ' || plain(xm_cop_kwh)
FROM own_figure WHERE figure = 'offer' AND NOT is_used
UNION ALL
SELECT
    operating_day, 'own_cost_differs', resource,
    string_agg(
        upper(figure) || ' ' || plain(own_cop_kwh) || ' → ' || plain(xm_cop_kwh), ', '
        ORDER BY list_position(['csc', 'ctc', 'com', 'ocv'], figure))
FROM own_figure WHERE figure <> 'offer' AND NOT is_used
GROUP BY operating_day, resource;

-- Rows that could not be used.
INSERT INTO notice
WITH unknown_offer AS (
    FROM offer_row ANTI JOIN matched_offer_row USING (operating_day, file_id, line)
), known_offer AS (
    -- A unit's name leads to its plant.
    SELECT operating_day, unnest([resource, name]) AS name, resource, configuration
    FROM declaration SEMI JOIN unknown_offer USING (operating_day)
)
SELECT
    operating_day, 'unknown_own_offer', offer_name(typed_name, typed.configuration) AS typed_offer,
    arg_max(offer_name(resource, if(typed.configuration IS NULL, NULL, known.configuration)), (
        jaro_winkler_similarity(key, name_key(name)), resource, -coalesce(known.configuration, 999)))
FROM unknown_offer AS typed JOIN known_offer AS known USING (operating_day)
GROUP BY operating_day, typed_offer
UNION ALL
SELECT
    operating_day, 'unknown_own_cost', min(typed_name),
    coalesce(arg_max(resource, (jaro_winkler_similarity(typed.key, thermal.key), resource)), '')
FROM (FROM cost_row ANTI JOIN thermal USING (operating_day, key)) AS typed LEFT JOIN thermal USING (operating_day)
GROUP BY operating_day, typed.key
UNION ALL
SELECT DISTINCT operating_day, 'conflicting_own_offer', offer_name(resource, configuration), NULL
FROM matched_offer_row WHERE is_conflicting
UNION ALL
SELECT DISTINCT operating_day, 'conflicting_own_cost', resource, row_day::VARCHAR
FROM cost_row JOIN thermal USING (operating_day, key) WHERE is_conflicting;

-- Files and columns that were not read. Of what may be thousands of daily files, only those concern a day
-- that have rows for it, or that were refused while it lacks what they might hold.
INSERT INTO notice
WITH concern AS (
    SELECT operating_day, file_id FROM day JOIN reference_file USING (table_set)
    WHERE kind NOT IN ('offers', 'costs') OR file_id IN (SELECT file_id FROM store.file WHERE name NOT LIKE '%/%')
    UNION SELECT operating_day, file_id FROM offer_row
    UNION SELECT operating_day, file_id FROM cost_row
), refused AS (
    SELECT operating_day, kind, name, problem
    FROM store.file JOIN reference_file USING (file_id, kind) JOIN day USING (table_set)
    WHERE problem IS NOT NULL
), lack AS (
    SELECT operating_day, 'offers' AS kind FROM day ANTI JOIN priced_day USING (operating_day)
    UNION SELECT operating_day, 'offers' FROM missing_price
    UNION SELECT operating_day, 'costs' FROM thermal_pref WHERE reason IS NOT NULL
)
SELECT DISTINCT
    operating_day, if(column_name IS NULL, 'unread_file', 'unread_column'),
    coalesce(column_name, concat_ws(': ', name, sheet_name)), if(column_name IS NULL, NULL, name)
FROM concern JOIN store.unread USING (file_id) JOIN store.file USING (file_id)
UNION ALL
SELECT operating_day, 'refused_own_file', name, problem FROM lack JOIN refused USING (operating_day, kind);
