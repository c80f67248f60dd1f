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
), span AS (
    SELECT min(known_on) AS first_known_on, max(known_on) AS last_known_on FROM day
), past_cost AS MATERIALIZED (
    FROM reported_cost, span WHERE earlier_from <= last_known_on AND earlier_from < superseded_on
), outlived AS (
    -- For speed only, to spare each day a scan of the whole history: a cost cannot be the latest
    -- once a later day's has come that stands for all the days being tested.
    SELECT
        sic_code, cost_day,
        min(min(earlier_from) FILTER (superseded_on > last_known_on)) OVER later_days AS outlived_on
    FROM past_cost
    GROUP BY sic_code, cost_day
    WINDOW later_days AS (PARTITION BY sic_code ORDER BY cost_day DESC ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)
), standing AS (
    -- Each cost, once for each day on which it may be the latest.
    SELECT sic_code, cost_day, unnest(range(
        greatest(earlier_from, first_known_on), least(superseded_on, outlived_on, last_known_on + 1), INTERVAL 1 DAY
    ))::DATE AS known_on
    FROM past_cost JOIN outlived USING (sic_code, cost_day)
), of_earlier_days AS (
    -- Each in its day's latest version published by d+1. Our reading: however long ago.
    SELECT operating_day, 'earlier_cost' AS basis, past_cost.*
    FROM (
        SELECT operating_day, known_on, sic_code, max(cost_day) AS cost_day
        FROM standing JOIN day USING (known_on) GROUP BY ALL
    )
    JOIN past_cost USING (sic_code, cost_day)
    WHERE known_on >= earlier_from AND known_on < superseded_on
), latest AS (
    -- An outlook's settled day may be old enough to be an earlier day too.
    FROM (FROM of_settled_day UNION ALL BY NAME FROM of_earlier_days)
    QUALIFY rank() OVER (PARTITION BY operating_day, sic_code ORDER BY cost_day DESC, basis = 'own_cost' DESC) = 1
), conflict AS (
    -- Our reading: where two agents' files give one plant different costs, neither can be used.
    SELECT operating_day, sic_code, count(*) > 1 AS is_conflicting
    FROM (SELECT DISTINCT operating_day, sic_code, csc_cop_kwh, ctc_cop_kwh FROM latest)
    GROUP BY ALL
)
SELECT operating_day, sic_code, basis, cost_day, agent, file_id, csc_cop_kwh, ctc_cop_kwh, is_conflicting
FROM latest JOIN conflict USING (operating_day, sic_code)
QUALIFY row_number() OVER (PARTITION BY operating_day, sic_code ORDER BY agent) = 1;
