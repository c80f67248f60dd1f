-- The days to test, the law in force on each, and the files in hand.
--
-- The steps in this folder run in name order, for any set of days at once, and build temporary tables.
-- The caller sets three variables: `days`, `parameters` (JSON, with the figures of sql/law.csv) and
-- `reference_file_ids`. Verdicts compare DECIMALs cross-multiplied; `/` appears only in figures for display.

CREATE OR REPLACE TEMP MACRO name_key(name) AS
    upper(strip_accents(replace(replace(replace(name, ' ', ''), chr(160), ''), chr(9), '')));

CREATE OR REPLACE TEMP MACRO hours() AS range(1, 25)::INTEGER[];

CREATE OR REPLACE TEMP MACRO for_display(total, terms) AS (total::DOUBLE / terms)::DECIMAL(18, 9);

CREATE OR REPLACE TEMP MACRO version_rank(version) AS
    CASE version WHEN 'TX1' THEN 1 WHEN 'TX2' THEN 2 WHEN 'TXR' THEN 3 WHEN 'TXF' THEN 4
        ELSE 2 + try_cast(version[3:] AS INTEGER) END;

CREATE OR REPLACE TEMP TABLE setting AS
SELECT unnest(from_json(getvariable('parameters'), '{
    "complete_cost_history": "BOOLEAN", "mixed_fuel": "VARCHAR", "whole_offer_days": ["DATE"]}'));

CREATE OR REPLACE TEMP TABLE law AS
SELECT unnest(from_json(getvariable('parameters'), '{"law": [{
    "valid_from": "DATE", "ior_threshold": "DECIMAL(12,6)", "control_business_days": "INTEGER",
    "price_multiplier": "DECIMAL(12,6)", "window_nearest_days": "INTEGER", "window_farthest_days": "INTEGER",
    "tx1_farthest_days": "INTEGER", "month_end_days": "INTEGER", "month_end_first_test_day": "INTEGER",
    "txr_first_test_day": "INTEGER", "txr_last_test_day": "INTEGER",
    "cost_multiplier": "DECIMAL(12,6)", "cost_lag_days": "INTEGER",
    "tx1_published_after_days": "INTEGER", "tx2_published_after_days": "INTEGER",
    "txr_published_on_day": "INTEGER", "txf_published_on_day": "INTEGER"}]}').law, recursive := true);

CREATE OR REPLACE TEMP TABLE reference_file AS
SELECT file_id, kind FROM store.file WHERE list_contains(getvariable('reference_file_ids'), file_id);

-- One row for each slot: its newest sound copy, or the refused one where there is no other.
-- A version counts as published once we had fetched it or the calendar says so, whichever is first.
CREATE OR REPLACE TEMP TABLE held AS
WITH slot AS (
    SELECT
        kind, day, version, agent,
        coalesce(arg_max(file_id, fetch_id) FILTER (problem IS NULL), arg_max(file_id, fetch_id)) AS file_id,
        bool_and(problem IS NOT NULL) AS is_refused,
        arg_max(file_id, fetch_id) AS last_file_id,
        (min(fetched_at) - INTERVAL 5 HOUR)::DATE AS fetched_on  -- Bogotá is UTC-5 all year.
    FROM store.file_fetch JOIN store.file USING (file_id)
    GROUP BY ALL
)
SELECT slot.*, least(fetched_on, CASE
    WHEN version = 'TX1' THEN day + tx1_published_after_days
    WHEN version = 'TX2' AND day <= last_day(day) - month_end_days THEN day + tx2_published_after_days
    WHEN version IN ('TX2', 'TXR') THEN last_day(day) + txr_published_on_day
    WHEN version = 'TXF' THEN last_day(day) + txf_published_on_day
END) AS published_on
FROM slot ASOF JOIN law ON slot.day >= law.valid_from;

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
SELECT ready.*, law.* FROM ready ASOF JOIN law ON ready.operating_day >= law.valid_from;
