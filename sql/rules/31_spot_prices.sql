-- The spot prices of each day of the window.
--
-- Procedure: "Para plantas no térmicas", the note on TRSD and the CERE correction.

-- From TXR on, published prices carry CERE in place of CEE. The test wants them as they were before.
-- Our reading: they cannot be used without the correction, and a file with an empty hour is as good as absent.
CREATE OR REPLACE TEMP TABLE usable_price AS
WITH correction AS (
    SELECT day AS month, file_id, cee.value_cop_kwh - cere.value_cop_kwh AS correction_cop_kwh
    FROM held
    JOIN store.trsm AS cere USING (file_id)
    JOIN store.trsm AS cee USING (file_id)
    WHERE version = 'TXR' AND cere.code = 'CERE' AND cee.code = 'CEEE'
)
SELECT
    day AS price_day, version, published_on, held.file_id, correction.file_id AS trsm_file_id,
    price_cop_kwh, if(version IN ('TX1', 'TX2'), 0, correction_cop_kwh) AS correction_cop_kwh
FROM held
JOIN store.trsd USING (file_id)
LEFT JOIN correction ON month = date_trunc('month', day) AND version NOT IN ('TX1', 'TX2')
WHERE day IN (SELECT price_day FROM window_day) AND list_count(price_cop_kwh) = 24
    AND (version IN ('TX1', 'TX2') OR correction.correction_cop_kwh IS NOT NULL);

-- Our reading: without the prescribed version, the latest published by d+1 stands in, else the earliest held.
CREATE OR REPLACE TEMP TABLE price_term AS
SELECT *, CASE
    WHEN version IS NULL THEN 'missing'
    WHEN version = prescribed_version THEN 'prescribed'
    WHEN published_on <= known_on THEN 'latest_published'
    ELSE 'earliest_held'
END AS choice
FROM window_day LEFT JOIN usable_price USING (price_day)
QUALIFY row_number() OVER (
    PARTITION BY operating_day, price_day
    ORDER BY version <> prescribed_version, published_on > known_on,
        if(published_on <= known_on, -1, 1) * version_rank(version)
) = 1;
