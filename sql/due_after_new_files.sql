-- The tested days on which a file that came after their last test may bear. It errs towards naming a day.
-- The parameter lists the days, each with the last fetch that its test saw.

WITH tested AS (
    SELECT * FROM (
        SELECT unnest(from_json(?, '[{
            "operating_day": "DATE", "seen": "INTEGER", "first_ofei_day": "DATE", "lagged_day": "DATE"
        }]'), recursive := true)
    )
    JOIN (SELECT operating_day, arg_max(revision_id, revision) AS revision_id FROM store.revision GROUP BY ALL)
        USING (operating_day)
), arrival AS (
    -- Fetching the same content again changes nothing.
    SELECT kind, day, version, fetch_id
    FROM store.file_fetch JOIN store.file USING (file_id)
    QUALIFY file_id IS DISTINCT FROM lag(file_id) OVER (PARTITION BY kind, day, version, agent ORDER BY fetch_id)
        AND fetch_id > (SELECT min(seen) FROM tested)
), slot AS (
    -- A NULL version stands for any.
    SELECT operating_day, seen, 'ofei' AS kind, NULL AS version,
        unnest(generate_series(first_ofei_day, operating_day, INTERVAL 1 DAY))::DATE AS day
    FROM tested
    UNION ALL
    SELECT operating_day, seen, 'ofei', NULL, cost_day FROM tested JOIN store.thermal_term USING (revision_id)
    UNION ALL
    SELECT operating_day, seen, 'pronsin', NULL, date_trunc('week', operating_day)::DATE FROM tested
    UNION ALL
    SELECT operating_day, seen, 'tdia', NULL, lagged_day FROM tested
    UNION ALL
    -- Once the prescribed version of a price is in hand, its later versions are of no use.
    SELECT operating_day, seen, 'trsd', if(choice = 'prescribed', version, NULL), price_day
    FROM tested JOIN store.price_term USING (revision_id)
    UNION ALL
    SELECT operating_day, seen, 'trsm', 'TXR', date_trunc('month', price_day)::DATE
    FROM tested JOIN store.price_term USING (revision_id) WHERE choice <> 'prescribed' OR trsm_file_id IS NOT NULL
    UNION ALL
    SELECT operating_day, seen, kind, version, day
    FROM tested JOIN store.evidence USING (revision_id) JOIN store.file USING (file_id)
)
SELECT operating_day FROM slot JOIN arrival USING (kind, day)
WHERE fetch_id > seen AND coalesce(slot.version = arrival.version, true)
UNION
-- A fuel cost stands until a later one, however old it is, and enters the average of its technology.
SELECT operating_day FROM tested
SEMI JOIN (FROM arrival WHERE kind = 'totaldia') ON day <= lagged_day AND fetch_id > seen;
