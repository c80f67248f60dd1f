-- The files in hand: the operator's tables, and XM's files with the day on which each was published.

-- A run has one set of tables. Only a replay of stored runs has more (sql/revisions/90_stored_runs.sql).
CREATE OR REPLACE TEMP TABLE reference_file AS
SELECT 0 AS table_set, file_id, kind
FROM store.file WHERE file_id IN (SELECT unnest(getvariable('reference_file_ids')));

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
SELECT slot.*, CASE
    WHEN version = 'TX1' THEN day + tx1_published_after_days
    WHEN version = 'TX2' AND day <= last_day(day) - month_end_days THEN day + tx2_published_after_days
    WHEN version IN ('TX2', 'TXR') THEN last_day(day) + txr_published_on_day
    WHEN version = 'TXF' THEN last_day(day) + txf_published_on_day
END AS calendar_on, least(fetched_on, calendar_on) AS published_on
FROM slot ASOF JOIN law ON slot.day >= law.valid_from;
