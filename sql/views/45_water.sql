-- Hydro offers against water. This is analysis, and its thresholds are settings, not law.

CREATE OR REPLACE VIEW meta.water_file AS
SELECT file_id, kind, arg_max(is_present, change_id) AS is_present, max(change_id) AS change_id
FROM store.water_file JOIN store.file USING (file_id)
GROUP BY file_id, kind;

-- The operator's rows for a plant replace all the built-in ones for it.
CREATE OR REPLACE VIEW meta.plant_reservoir AS
SELECT DISTINCT resource_key, reservoir, is_own
FROM (
    SELECT resource_key, reservoir, kind = 'plant_reservoirs' AS is_own
    FROM store.plant_reservoirs JOIN meta.water_file USING (file_id) WHERE is_present
    QUALIFY is_own = bool_or(is_own) OVER (PARTITION BY resource_key)
)
WHERE reservoir IS NOT NULL;

-- SIMEM's last answer comes first, then the newest export in the reference folder, then one that has left it.
-- A file that contradicts itself about a figure gives none.
CREATE OR REPLACE VIEW analysis.reservoir AS
WITH ranked_file AS (
    SELECT file_id, 2 AS tier, max(fetch_id) AS turn FROM store.file_fetch
    SEMI JOIN (FROM store.file WHERE kind = 'reservoirs') USING (file_id) GROUP BY file_id
    UNION ALL
    SELECT file_id, is_present::INTEGER, change_id FROM meta.water_file
), by_file AS (
    SELECT
        day, reservoir, file_id,
        CASE WHEN min(volume_kwh) = max(volume_kwh) THEN min(volume_kwh) END AS volume_kwh,
        CASE WHEN min(capacity_kwh) = max(capacity_kwh) THEN min(capacity_kwh) END AS capacity_kwh,
        CASE WHEN min(spill_kwh) = max(spill_kwh) THEN min(spill_kwh) END AS spill_kwh
    FROM store.reservoirs GROUP BY day, reservoir, file_id
)
SELECT day AS operating_day, reservoir, volume_kwh, capacity_kwh, spill_kwh, file_id
FROM by_file JOIN ranked_file USING (file_id)
QUALIFY row_number() OVER (PARTITION BY day, reservoir ORDER BY volume_kwh IS NULL, tier DESC, turn DESC) = 1;

-- A plant's volume and capacity are known only if those of each of its reservoirs are.
CREATE OR REPLACE VIEW meta.plant_water AS
SELECT
    operating_day, resource_key, sum(spill_kwh) AS spill_kwh,
    CASE WHEN count(volume_kwh) FILTER (capacity_kwh > 0) = min(reservoirs) THEN sum(volume_kwh) END AS volume_kwh,
    sum(capacity_kwh) AS capacity_kwh
FROM analysis.reservoir
JOIN (SELECT *, count(*) OVER (PARTITION BY resource_key) AS reservoirs FROM meta.plant_reservoir) USING (reservoir)
GROUP BY operating_day, resource_key;

CREATE OR REPLACE VIEW meta.water_threshold AS
SELECT
    coalesce(min(value) FILTER (name = 'water_spilling_multiple'), '1.5')::DECIMAL(13, 9) AS spilling_multiple,
    coalesce(min(value) FILTER (name = 'water_full_multiple'), '3')::DECIMAL(13, 9) AS full_multiple,
    coalesce(min(value) FILTER (name = 'water_full_ratio'), '0.95')::DECIMAL(13, 9) AS full_from
FROM meta.setting;

-- Offers for day d are made on d-1, so d-2 is the last whole day that the plant's owner had seen.
CREATE OR REPLACE VIEW analysis.water AS
WITH plant AS (
    SELECT DISTINCT operating_day, resource, resource_key
    FROM (
        SELECT *, upper(strip_accents(translate(resource, ' ' || chr(160) || chr(9), ''))) AS resource_key
        FROM main.holding
    )
    SEMI JOIN meta.plant_reservoir USING (resource_key)
), priced AS (
    SELECT plant.*, offer_cop_kwh, min(offer_cop_kwh) OVER (PARTITION BY operating_day) AS floor_cop_kwh
    FROM plant LEFT JOIN (
        SELECT operating_day, resource, min(offer_cop_kwh) AS offer_cop_kwh FROM main.offer GROUP BY operating_day, resource
    ) USING (operating_day, resource)
)
SELECT
    priced.operating_day, resource, today.volume_kwh::DOUBLE / today.capacity_kwh::DOUBLE AS full_ratio,
    today.spill_kwh, offer_cop_kwh, floor_cop_kwh,
    CASE
        WHEN today.volume_kwh IS NULL THEN NULL
        WHEN today.spill_kwh > 0 AND seen.spill_kwh > 0
            AND offer_cop_kwh > spilling_multiple * floor_cop_kwh::DECIMAL(38, 9) THEN 'spilling'
        WHEN today.volume_kwh >= full_from * today.capacity_kwh AND seen.volume_kwh >= full_from * seen.capacity_kwh
            AND offer_cop_kwh > full_multiple * floor_cop_kwh::DECIMAL(38, 9) THEN 'full'
    END AS flag,
    seen.volume_kwh::DOUBLE / seen.capacity_kwh::DOUBLE AS prior_full_ratio, seen.spill_kwh AS prior_spill_kwh
FROM priced
CROSS JOIN meta.water_threshold
LEFT JOIN meta.plant_water AS today USING (operating_day, resource_key)
LEFT JOIN meta.plant_water AS seen
    ON seen.operating_day = priced.operating_day - 2 AND seen.resource_key = priced.resource_key;
