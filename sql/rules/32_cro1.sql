-- The CRO1 of d's month if it was published by d+1, else the latest earlier one.
--
-- Procedure: "Para plantas no térmicas", a).
-- Our reading: of two rows for one month, the later published counts.

CREATE OR REPLACE TEMP TABLE day_cro1 AS
WITH listed AS (
    SELECT operating_day, known_on, cro1.*
    FROM store.cro1 JOIN reference_file USING (file_id) JOIN day USING (table_set)
    WHERE month <= operating_day
), latest_published AS (
    FROM listed WHERE published_on <= known_on
    QUALIFY row_number() OVER (PARTITION BY operating_day ORDER BY month DESC, published_on DESC) = 1
), own_month AS (
    SELECT DISTINCT operating_day FROM listed WHERE month = date_trunc('month', operating_day)
)
SELECT
    latest_published.* EXCLUDE (known_on),
    -- Our reading: the procedure allows the previous month's "while UPME publishes", in the month's first
    -- days. An older one is stale, and a month that still has no row on the 10th was likely forgotten.
    date_diff('month', month, operating_day) > 1 AS is_stale,
    NOT is_stale AND own_month.operating_day IS NULL AND readings >= 2
        AND known_on >= date_trunc('month', operating_day)::DATE + 9 AS is_forgotten,
    cro1_cop_kwh NOT BETWEEN 20 AND 20000 AS is_implausible  -- It has been near 1,500 to 1,900.
FROM latest_published LEFT JOIN own_month USING (operating_day) CROSS JOIN setting;
