-- Non-thermal PREF = min(CRO1, 1.40 x the hour's mean spot price over d-8..d-2).
--
-- Procedure: "Prueba de conducta", item 3, "Para plantas no térmicas".
-- Our reading: `reason` names the input that PREF lacks, or the stand-in that makes it provisional.

CREATE OR REPLACE TEMP TABLE non_thermal_pref AS
WITH window_sum AS (
    SELECT
        operating_day, hour, count(*)::INTEGER AS terms,
        if(count(price) = count(*), sum(price + correction_cop_kwh), NULL) AS price_total,
        bool_or(choice <> 'prescribed') AS has_stand_in
    FROM (
        SELECT operating_day, choice, correction_cop_kwh, unnest(hours()) AS hour, unnest(price_cop_kwh) AS price
        FROM price_term
    )
    GROUP BY ALL
), compared AS (
    SELECT *,
        non_thermal_basis(price_total, terms, cro1_cop_kwh, price_multiplier) AS basis,
        non_thermal_total(price_total, terms, cro1_cop_kwh, price_multiplier) AS pref_total
    FROM window_sum JOIN day USING (operating_day) LEFT JOIN day_cro1 USING (operating_day)
)
SELECT
    operating_day, hour, terms, price_total, basis, pref_total,
    nullif(CASE
        WHEN basis IS NULL THEN concat_ws(',',
            if(price_total IS NULL, 'missing_trsd_price', NULL),
            if(cro1_cop_kwh IS NULL, 'missing_cro1', NULL))
        ELSE concat_ws(',',
            if(has_stand_in, 'stand_in_price', NULL),
            if(is_stale, 'stale_cro1', NULL),
            if(is_implausible AND basis = 'cro1', 'implausible_cro1', NULL))
    END, '') AS reason
FROM compared;
