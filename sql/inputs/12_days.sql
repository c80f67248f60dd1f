-- The days that can be tested, each with its two essential files and the law in force on it.

-- Only OFEI and PRONSIN are needed for a day to be tested.
CREATE OR REPLACE TEMP TABLE essential_file AS
WITH needed AS (
    SELECT operating_day, 'ofei' AS kind, operating_day AS day
    FROM unnest(getvariable('days')) AS days(operating_day)
    UNION ALL
    SELECT operating_day, 'pronsin', date_trunc('week', operating_day)::DATE
    FROM unnest(getvariable('days')) AS days(operating_day)
)
SELECT operating_day, needed.kind, needed.day, file.file_id, file.problem
FROM needed
LEFT JOIN held USING (kind, day)
LEFT JOIN store.file ON file.file_id = held.last_file_id;

-- The days that get no result, and why. A row without a file is a file not published yet.
CREATE OR REPLACE TEMP TABLE stopped AS
FROM essential_file WHERE file_id IS NULL OR problem IS NOT NULL;

CREATE OR REPLACE TEMP TABLE day AS
WITH ready AS (
    SELECT
        operating_day,
        operating_day + 1 AS test_day,
        any_value(file_id) FILTER (kind = 'ofei') AS ofei_file_id,
        any_value(file_id) FILTER (kind = 'pronsin') AS pronsin_file_id
    FROM essential_file ANTI JOIN stopped USING (operating_day)
    GROUP BY operating_day
)
SELECT
    ready.*, law.*, 0 AS table_set,
    -- An outlook moves these two back, to what is known before the offers are made.
    test_day AS known_on,  -- Only what was published by this day counts
    operating_day - cost_lag_days AS settled_day  -- d-2, whose first settlement gives the costs
FROM ready ASOF JOIN law ON ready.operating_day >= law.valid_from;
