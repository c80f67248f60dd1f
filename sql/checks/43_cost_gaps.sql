-- The plants that may have a later fuel cost than the one found. TOTALDIA is private to each agent, so
-- a file that we lack or could not read proves nothing.

-- A refused TOTALDIA that may hold one.
CREATE OR REPLACE TEMP TABLE unread_cost AS
SELECT DISTINCT operating_day, resource, unread.file_id
FROM thermal_cost AS cost
JOIN day USING (operating_day)
JOIN (FROM cost_file WHERE is_refused) AS unread
    ON unread.day <= settled_day AND published_on <= known_on AND known_on < superseded_on
CROSS JOIN setting
WHERE basis IS NULL AND (sic_code IS NOT NULL OR readings < 2)
    OR basis = 'earlier_cost' AND unread.agent = cost.agent AND unread.day >= cost_day;

CREATE OR REPLACE TEMP TABLE cost_gap AS
SELECT operating_day, resource FROM unread_cost
UNION
-- The folder that gave an earlier cost has no file for d-2.
SELECT operating_day, resource FROM thermal_cost ANTI JOIN lagged_cost_file USING (operating_day, agent)
WHERE basis = 'earlier_cost'
UNION
-- The search for earlier files stopped before it reached a cost of the plant's.
SELECT operating_day, resource
FROM thermal_cost
JOIN last_search USING (operating_day)
WHERE sic_code IS NOT NULL AND basis IS DISTINCT FROM 'own_cost' AND coalesce(cost_day, '-infinity') < searched_from;
