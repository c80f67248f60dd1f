-- Every fuel cost on file, with the days on which it was the latest published version of its day.
--
-- Procedure: "Para plantas térmicas", under "Información a considerar" (CSCO and CTCO in TOTALDIA);
-- "Nota adicional" (a CSC of zero is no cost).
-- Our reading: an empty CSC is no cost either, and a later version that leaves a plant out withdraws its cost.

-- A version is superseded once a later version of the same agent's file for that day is published.
CREATE OR REPLACE TEMP TABLE cost_file AS
SELECT
    held.*, coalesce(min(published_on) FILTER (NOT is_refused) OVER later_versions, 'infinity') AS superseded_on,
    -- The first d+1 on which it is both published and of a day before d-2.
    greatest(published_on, day + cost_lag_days + 2) AS earlier_from
FROM (FROM held WHERE kind = 'totaldia') AS held ASOF JOIN law ON day >= valid_from
WINDOW later_versions AS (
    PARTITION BY agent, day ORDER BY version_rank(version) DESC ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
);

-- A view, since the history may be years long and only the next step reads it.
CREATE OR REPLACE TEMP VIEW reported_cost AS
SELECT file_id, agent, version, day AS cost_day, sic_code, csc_cop_kwh, ctc_cop_kwh, superseded_on, earlier_from
FROM cost_file JOIN store.totaldia USING (file_id)
WHERE csc_cop_kwh <> 0;
