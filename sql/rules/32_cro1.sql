-- The CRO1 of d's month if it was published by d+1, else the latest earlier one.
--
-- Procedure: "Para plantas no térmicas", a).
-- Our reading: one older than the previous month's still serves, but is stale.

CREATE OR REPLACE TEMP TABLE day_cro1 AS
SELECT
    operating_day, cro1.*,
    date_diff('month', month, operating_day) > 1 AS is_stale,
    cro1_cop_kwh NOT BETWEEN 20 AND 20000 AS is_implausible  -- Our check: it has been near 1,500 to 1,900.
FROM day
JOIN store.cro1 ON month <= operating_day AND published_on <= known_on
SEMI JOIN reference_file USING (file_id)
QUALIFY row_number() OVER (PARTITION BY operating_day ORDER BY month DESC, published_on DESC) = 1;
