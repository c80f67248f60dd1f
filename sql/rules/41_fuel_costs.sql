-- Each SIC code's own CSC and CTC, as known on d+1: those of d-2 in TX1, else those of the latest earlier day.
--
-- Procedure: "Para plantas térmicas", third and fourth points of "Información a considerar"; "Nota adicional".

-- Each agent's TOTALDIA of d-2, in its first version.
CREATE OR REPLACE TEMP TABLE lagged_cost_file AS
SELECT operating_day, agent, file_id
FROM day JOIN cost_file ON cost_file.day = settled_day
WHERE version = 'TX1' AND NOT is_refused;

CREATE OR REPLACE TEMP TABLE fuel_cost AS
WITH of_settled_day AS (
    SELECT operating_day, 'own_cost' AS basis, cost.* FROM lagged_cost_file JOIN reported_cost AS cost USING (file_id)
), outlived AS (
    -- For speed only, to spare each day a scan of the whole history: a cost cannot be the latest
    -- once a later day's has come that stands for all the days being tested.
    SELECT reported_cost.*, min(earlier_from) FILTER (superseded_on > last_known_on) OVER later_days AS outlived_on
    FROM reported_cost, (SELECT max(known_on) AS last_known_on FROM day)
    WHERE earlier_from <= last_known_on AND earlier_from < superseded_on
    WINDOW later_days AS (
        PARTITION BY sic_code ORDER BY cost_day DESC RANGE BETWEEN UNBOUNDED PRECEDING AND INTERVAL 1 DAY PRECEDING
    )
), of_earlier_days AS (
    -- Each in its day's latest version published by d+1. Our reading: however long ago.
    SELECT operating_day, 'earlier_cost' AS basis, outlived.*
    FROM day JOIN outlived ON known_on >= earlier_from AND known_on < least(superseded_on, outlived_on)
), latest AS (
    FROM (FROM of_settled_day UNION ALL BY NAME FROM of_earlier_days)
    QUALIFY cost_day = max(cost_day) OVER (PARTITION BY operating_day, sic_code)
)
SELECT
    operating_day, sic_code, basis, cost_day, agent, file_id, csc_cop_kwh, ctc_cop_kwh,
    -- Our reading: where two agents' files give one plant different costs, neither can be used.
    min((csc_cop_kwh, ctc_cop_kwh)) OVER plant IS DISTINCT FROM max((csc_cop_kwh, ctc_cop_kwh)) OVER plant
        AS is_conflicting
FROM latest
WINDOW plant AS (PARTITION BY operating_day, sic_code)
QUALIFY row_number() OVER (plant ORDER BY agent) = 1;
