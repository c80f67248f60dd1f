-- Non-thermal PREF = min(CRO1, 1.40 x the hour's mean spot price over d-8..d-2).

-- The version that the calendar day of d+1 prescribes for each day of the window.
CREATE OR REPLACE TEMP TABLE window_day AS
SELECT operating_day, test_day, price_day, CASE
    WHEN is_previous_month AND day(test_day) BETWEEN txr_first_test_day AND txr_last_test_day THEN 'TXR'
    WHEN is_previous_month AND day(test_day) BETWEEN month_end_first_test_day AND txr_first_test_day - 1
        AND price_day > last_day(price_day) - month_end_days THEN 'TX1'
    WHEN days_back <= tx1_farthest_days THEN 'TX1'
    ELSE 'TX2'
END AS prescribed_version
FROM (
    SELECT *, operating_day - days_back::INTEGER AS price_day, last_day(price_day) < test_day AS is_previous_month
    FROM (SELECT *, unnest(generate_series(window_nearest_days, window_farthest_days)) AS days_back FROM day)
);

-- From TXR on, published prices carry CERE in place of CEE. The test wants them as they were before,
-- and cannot use them without the correction. A file with an empty hour is as good as absent.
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

-- Without the prescribed version, the latest published by d+1 stands in, else the earliest held.
CREATE OR REPLACE TEMP TABLE price_term AS
SELECT *, CASE
    WHEN version IS NULL THEN 'missing'
    WHEN version = prescribed_version THEN 'prescribed'
    WHEN published_on <= test_day THEN 'latest_published'
    ELSE 'earliest_held'
END AS choice
FROM window_day LEFT JOIN usable_price USING (price_day)
QUALIFY row_number() OVER (
    PARTITION BY operating_day, price_day
    ORDER BY version <> prescribed_version, published_on > test_day,
        if(published_on <= test_day, -1, 1) * version_rank(version)
) = 1;

-- The CRO1 of d's month if it was published by d+1, else the latest earlier one.
CREATE OR REPLACE TEMP TABLE day_cro1 AS
SELECT
    operating_day, cro1.*,
    date_diff('month', month, operating_day) > 1 AS is_stale,
    cro1_cop_kwh NOT BETWEEN 20 AND 20000 AS is_implausible  -- Ours: it has been near 1,500 to 1,900.
FROM day
JOIN store.cro1 ON month <= operating_day AND published_on <= test_day
SEMI JOIN reference_file USING (file_id)
QUALIFY row_number() OVER (PARTITION BY operating_day ORDER BY month DESC, published_on DESC) = 1;

-- PREF is kept as the exact fraction pref_total / terms.
CREATE OR REPLACE TEMP TABLE non_thermal_pref AS
WITH window_sum AS (
    SELECT
        operating_day, hour, count(*)::INTEGER AS terms,
        if(count(price) = count(*), sum(price + correction_cop_kwh), NULL) AS price_total,
        bool_or(choice <> 'prescribed') AS has_stand_in
    FROM (
        SELECT operating_day, choice, correction_cop_kwh, unnest(hours()) AS hour, unnest(price_cop_kwh) AS price
        FROM price_term
    )
    GROUP BY ALL
), compared AS (
    SELECT *, price_multiplier * price_total AS by_average, cro1_cop_kwh * terms AS by_cro1,
        CASE WHEN by_average <= by_cro1 THEN 'average' WHEN by_average > by_cro1 THEN 'cro1' END AS basis
    FROM window_sum JOIN day USING (operating_day) LEFT JOIN day_cro1 USING (operating_day)
)
SELECT
    operating_day, hour, terms, price_total, basis,
    CASE basis WHEN 'average' THEN by_average WHEN 'cro1' THEN by_cro1 END AS pref_total,
    nullif(CASE
        WHEN basis IS NULL THEN concat_ws(',',
            if(price_total IS NULL, 'missing_trsd_price', NULL),
            if(cro1_cop_kwh IS NULL, 'missing_cro1', NULL))
        ELSE concat_ws(',',
            if(has_stand_in, 'stand_in_price', NULL),
            if(is_stale, 'stale_cro1', NULL),
            if(is_implausible AND basis = 'cro1', 'implausible_cro1', NULL))
    END, '') AS reason
FROM compared;
