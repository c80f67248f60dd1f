-- Each SIC code's own CSC and CTC, as known on d+1: those of d-2 in TX1, else of the latest earlier
-- day whose CSC is not zero in that day's latest published version.
--
-- Procedure: "Para plantas térmicas", "Información a considerar" and "Nota adicional".

CREATE OR REPLACE TEMP TABLE cost_file AS
SELECT *, coalesce(min(published_on) FILTER (NOT is_refused) OVER (
    PARTITION BY agent, day ORDER BY version_rank(version) DESC
    ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
), 'infinity') AS superseded_on
FROM held WHERE kind = 'totaldia';

CREATE OR REPLACE TEMP TABLE lagged_cost_file AS
SELECT operating_day, agent, file_id
FROM day JOIN cost_file ON cost_file.day = settled_day
WHERE version = 'TX1' AND NOT is_refused;

CREATE OR REPLACE TEMP TABLE fuel_cost AS
WITH cost AS (
    SELECT
        file_id, agent, version, day AS cost_day, sic_code, csc_cop_kwh, ctc_cop_kwh, superseded_on,
        published_on, greatest(published_on, day + cost_lag_days + 2) AS earlier_from
    FROM cost_file
    JOIN store.totaldia USING (file_id)
    ASOF JOIN law ON day >= valid_from
    WHERE csc_cop_kwh <> 0
), lifetime AS (
    -- A cost is of no more use once superseded, or once a later day's stands for good. Saying so
    -- changes no result, and spares each day a scan of the whole history.
    SELECT *, least(superseded_on, min(earlier_from) FILTER (superseded_on = 'infinity') OVER (
        PARTITION BY sic_code ORDER BY cost_day DESC
        RANGE BETWEEN UNBOUNDED PRECEDING AND INTERVAL 1 DAY PRECEDING
    )) AS useless_from
    FROM cost
), candidate AS (
    SELECT operating_day, 'own_cost' AS basis, cost.*
    FROM lagged_cost_file JOIN cost USING (file_id)
    UNION ALL BY NAME
    SELECT operating_day, 'earlier_cost' AS basis, lifetime.*
    FROM day JOIN lifetime ON known_on >= earlier_from AND known_on < useless_from
), latest AS (
    FROM candidate QUALIFY cost_day = max(cost_day) OVER (PARTITION BY operating_day, sic_code)
)
SELECT
    operating_day, sic_code, basis, cost_day, agent, file_id, csc_cop_kwh, ctc_cop_kwh,
    -- Two agents' files may give the same plant different costs.
    min((csc_cop_kwh, ctc_cop_kwh)) OVER plant IS DISTINCT FROM max((csc_cop_kwh, ctc_cop_kwh)) OVER plant
        AS is_conflicting
FROM latest
WINDOW plant AS (PARTITION BY operating_day, sic_code)
QUALIFY row_number() OVER (plant ORDER BY agent) = 1;
