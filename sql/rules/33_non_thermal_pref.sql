-- Non-thermal PREF = min(CRO1, 1.40 x the hour's mean spot price over d-8..d-2).
--
-- Procedure: "Prueba de conducta", item 3, "Para plantas no térmicas".

CREATE OR REPLACE TEMP TABLE non_thermal_pref AS
WITH window_sum AS (
    -- The sum of the hour's seven prices, or NULL if one is missing.
    SELECT
        operating_day, hour, count(*)::INTEGER AS terms,
        if(count(price) = count(*), sum(price + correction_cop_kwh), NULL) AS price_total,
        if(bool_or(choice <> 'prescribed'), 'stand_in_price', NULL) AS price_doubt
    FROM (
        SELECT operating_day, choice, correction_cop_kwh, unnest(hours()) AS hour, unnest(price_cop_kwh) AS price
        FROM price_term
    )
    GROUP BY ALL
)
SELECT
    operating_day, hour, terms, price_total, price_doubt,
    non_thermal_basis(price_total, terms, cro1_cop_kwh, price_multiplier) AS basis,
    non_thermal_total(price_total, terms, cro1_cop_kwh, price_multiplier) AS pref_total,
    -- Whatever CRO1 is, PREF is no more than this.
    if(readings >= 2, non_thermal_ceiling(price_total, price_multiplier), NULL) AS ceiling_total,
    -- Our reading: what PREF lacks, or else what makes it provisional.
    nullif(CASE
        WHEN basis IS NULL THEN concat_ws(',',
            if(price_total IS NULL, 'missing_trsd_price', NULL),
            if(cro1_cop_kwh IS NULL, 'missing_cro1', NULL))
        ELSE concat_ws(',',
            price_doubt,
            if(is_stale, 'stale_cro1', NULL),
            if(is_forgotten AND basis = 'cro1', 'forgotten_cro1', NULL),
            if(is_implausible AND basis = 'cro1', 'implausible_cro1', NULL))
    END, '') AS reason
FROM window_sum JOIN day USING (operating_day) LEFT JOIN day_cro1 USING (operating_day) CROSS JOIN setting;
