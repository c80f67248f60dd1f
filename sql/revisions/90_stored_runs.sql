-- Only for a replay of several stored runs at once, straight after the step `days`. Gives each day the
-- tables, the OFEI and the PRONSIN that its own run had. The caller provides `day_run`.

CREATE OR REPLACE TEMP TABLE reference_file AS
SELECT run_id AS table_set, file_id, kind
FROM (SELECT run_id, unnest(reference_file_ids) AS file_id FROM store.run) JOIN store.file USING (file_id);

CREATE OR REPLACE TEMP TABLE day AS
WITH last_seen AS (
    SELECT
        operating_day, run_id,
        arg_max(file.file_id, fetch_id) FILTER (kind = 'ofei') AS ofei_file_id,
        arg_max(file.file_id, fetch_id) FILTER (kind = 'pronsin') AS pronsin_file_id
    FROM essential_file
    JOIN day_run USING (operating_day)
    JOIN store.run USING (run_id)
    JOIN store.file USING (kind, day)
    JOIN store.file_fetch ON file_fetch.file_id = file.file_id AND fetch_id <= last_fetch_id
    GROUP BY operating_day, run_id
)
SELECT day.* REPLACE (
    run_id AS table_set, last_seen.ofei_file_id AS ofei_file_id, last_seen.pronsin_file_id AS pronsin_file_id)
FROM day JOIN last_seen USING (operating_day);
