-- The dominance test: IOR = (all availability, each resource once - the entity's) / demand.

-- Rows of 24 MW values that add up to the market: each unit, or a plant's largest configuration in each hour.
CREATE OR REPLACE TEMP TABLE supply AS
WITH largest_configuration AS (
    SELECT operating_day, resource, hour, max(mw) AS mw
    FROM (
        SELECT operating_day, resource, unnest(range(1, 25)) AS hour, unnest(mw) AS mw
        FROM declaration WHERE type = 'DISCONF'
    )
    GROUP BY ALL
)
SELECT operating_day, resource, mw FROM declaration WHERE type = 'D' AND is_counted
UNION ALL
SELECT operating_day, resource, list(mw ORDER BY hour) FROM largest_configuration GROUP BY ALL;

CREATE OR REPLACE TEMP TABLE market AS
WITH available AS (
    SELECT operating_day, hour::INTEGER AS hour, sum(mw)::DECIMAL(18, 10) AS available_mw
    FROM (SELECT operating_day, unnest(range(1, 25)) AS hour, unnest(mw) AS mw FROM supply)
    GROUP BY ALL
)
SELECT
    available.*, demand_mw,
    -- IOR < threshold, rearranged so that nothing is divided.
    available_mw - ior_threshold * demand_mw::DECIMAL(38, 10) AS pivotal_above_mw
FROM available
JOIN day USING (operating_day)
JOIN store.pronsin
    ON pronsin.file_id = pronsin_file_id AND pronsin.day = operating_day AND pronsin.hour = available.hour;

CREATE OR REPLACE TEMP TABLE entity_hour AS
WITH offered AS (
    SELECT operating_day, level, entity, hour::INTEGER AS hour, coalesce(sum(mw), 0) AS offered_mw
    FROM (
        SELECT operating_day, level, entity, unnest(range(1, 25)) AS hour, unnest(mw) AS mw
        FROM holding LEFT JOIN supply USING (operating_day, resource)
    )
    GROUP BY ALL
)
SELECT offered.* REPLACE (offered_mw::DECIMAL(18, 10) AS offered_mw), offered_mw > pivotal_above_mw AS is_pivotal
FROM offered JOIN market USING (operating_day, hour);
