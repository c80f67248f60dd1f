-- The dominance test, for each agent and parent company in each hour.
--
-- Procedure: "Prueba de dominancia", items 1 (availability), 2 (demand), 3 (agents) and 4 (parents).

-- Rows of 24 MW values that add up to the market: each unit, or a plant's largest configuration in each hour.
CREATE OR REPLACE TEMP TABLE supply AS
WITH counted AS NOT MATERIALIZED (
    SELECT operating_day, resource, declaration.type = 'DISCONF' AS is_configuration, mw
    FROM declaration JOIN store.ofei USING (file_id, line) WHERE is_counted
), largest_configuration AS (
    SELECT operating_day, resource, hour, max(mw) AS mw
    FROM (
        SELECT operating_day, resource, unnest(hours()) AS hour, unnest(mw) AS mw
        FROM counted WHERE is_configuration
    )
    GROUP BY ALL
)
SELECT operating_day, resource, mw FROM counted WHERE NOT is_configuration
UNION ALL
SELECT operating_day, resource, list(mw ORDER BY hour) FROM largest_configuration GROUP BY ALL;

-- Our reading: XM overwrites PRONSIN through the week, and the newest copy fetched counts.
CREATE OR REPLACE TEMP TABLE market AS
WITH available AS (
    SELECT operating_day, unnest(hours()) AS hour, unnest(sum_by_hour(mw))::DECIMAL(18, 10) AS available_mw
    FROM supply GROUP BY operating_day
)
SELECT available.*, demand_mw, pivotal_above(available_mw, demand_mw, ior_threshold) AS pivotal_above_mw
FROM available
JOIN day USING (operating_day)
LEFT JOIN store.pronsin
    ON pronsin.file_id = pronsin_file_id AND pronsin.day = operating_day AND pronsin.hour = available.hour;

CREATE OR REPLACE TEMP TABLE entity_day AS
SELECT operating_day, level, entity, [coalesce(total, 0) FOR total IN sum_by_hour(mw)]::DECIMAL(18, 10)[] AS offered_mw
FROM holding LEFT JOIN supply USING (operating_day, resource)
GROUP BY operating_day, level, entity;

CREATE OR REPLACE TEMP VIEW entity_hour AS
SELECT offered.*, offered_mw > pivotal_above_mw AS is_pivotal
FROM (SELECT * REPLACE (unnest(offered_mw) AS offered_mw), unnest(hours()) AS hour FROM entity_day) AS offered
JOIN market USING (operating_day, hour);

CREATE OR REPLACE TEMP TABLE pivotal AS
SELECT operating_day, level, entity, hour FROM entity_hour WHERE is_pivotal;
