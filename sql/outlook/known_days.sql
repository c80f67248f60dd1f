-- Makes `day` hold what is known when each day's offers are due, on d-1, so that the rules run on that.
--
-- The caller sets `known_now`, which lifts that limit, and `oldest_days`, the age at which a file no longer
-- stands in for a later one.

-- By the calendar alone. When we happened to fetch a file says nothing of what a trader knew.
UPDATE held SET published_on = coalesce(calendar_on, 'infinity') WHERE NOT getvariable('known_now');

CREATE OR REPLACE TEMP TABLE day AS
WITH asked AS (
    SELECT
        operating_day, operating_day + 1 AS test_day, law.*, 0 AS table_set,
        if(getvariable('known_now'), test_day, operating_day - 1) AS known_on
    FROM unnest(getvariable('days')) AS days(operating_day) ASOF JOIN law ON operating_day >= valid_from
), sound AS (
    FROM held WHERE NOT is_refused
), latest_ofei AS (
    SELECT operating_day, max(day) AS ofei_day, arg_max(file_id, day) AS ofei_file_id
    FROM asked JOIN sound
        ON day BETWEEN operating_day - getvariable('oldest_days') AND least(operating_day, known_on)
    WHERE kind = 'ofei'
    GROUP BY operating_day
), latest_costs AS (
    -- A day with both TDIA and TOTALDIA is worth more than a later one with only one of them.
    SELECT operating_day, day AS settled_day
    FROM asked JOIN sound
        ON operating_day - cost_lag_days - day BETWEEN 0 AND getvariable('oldest_days') AND published_on <= known_on
    WHERE kind IN ('tdia', 'totaldia') AND version = 'TX1'
    GROUP BY operating_day, day
    QUALIFY row_number() OVER (PARTITION BY operating_day ORDER BY count(DISTINCT kind) DESC, day DESC) = 1
)
SELECT asked.*, ofei_day, ofei_file_id, pronsin.file_id AS pronsin_file_id, settled_day
FROM asked
LEFT JOIN latest_ofei USING (operating_day)
LEFT JOIN latest_costs USING (operating_day)
LEFT JOIN (FROM sound WHERE kind = 'pronsin') AS pronsin ON pronsin.day = date_trunc('week', operating_day);

DELETE FROM stopped;  -- A day's own OFEI is not needed here.
