-- The verdicts: the conduct test's result, with what it lacks or what makes it provisional.

CREATE OR REPLACE TEMP TABLE verdict AS
WITH tested_even_if_cut AS (
    -- Minor plants come and go. Their absence casts no doubt on an entity that is pivotal with them too.
    SELECT DISTINCT operating_day, resource, hour
    FROM missing_tail
    JOIN market USING (operating_day)
    JOIN pivotal USING (operating_day, hour)
    JOIN entity_day USING (operating_day, level, entity)
    JOIN holding USING (operating_day, level, entity)
    WHERE is_minor AND offered_mw[hour] > pivotal_above_mw + lost_mw
), judged AS (
    SELECT
        test.*, price_doubt,
        priced_day.operating_day IS NOT NULL AS has_prices,
        CASE
            WHEN offer_cop_kwh IS NULL AND (source = 'awaited' OR NOT has_prices) THEN 'awaiting_prices'
            WHEN offer_cop_kwh IS NULL THEN 'no_offer'
            WHEN fails IS NULL THEN 'not_evaluated'
            WHEN fails THEN 'fail'
            ELSE 'pass'
        END AS verdict,
        operating_day IN (SELECT operating_day FROM missing_tail) AND sure.resource IS NULL AS may_be_cut,
        -- A failure that owes nothing to CRO1 is not shown against a PREF that a doubtful CRO1 sets.
        is_above_ceiling AND coalesce(basis = 'cro1' AND (is_stale OR is_forgotten OR is_implausible), true)
            AS pref_is_ceiling,
        -- CRO1 moves little from month to month, so a forgotten one can only decide an offer near the last.
        is_forgotten AND NOT is_thermal AND basis = 'average' AND offer_cop_kwh::DOUBLE > 0.9 * cro1_cop_kwh::DOUBLE
            AS is_near_forgotten_cro1
    FROM conduct_test AS test
    JOIN non_thermal_pref USING (operating_day, hour)
    LEFT JOIN priced_day USING (operating_day)
    LEFT JOIN day_cro1 USING (operating_day)
    LEFT JOIN tested_even_if_cut AS sure USING (operating_day, resource, hour)
)
SELECT
    operating_day, resource, configuration, hour, offer_cop_kwh, verdict, pref_is_ceiling,
    if(verdict = 'no_offer', NULL, for_display(if(pref_is_ceiling, ceiling_total, pref_total), terms)) AS pref_cop_kwh,
    CASE verdict
        WHEN 'awaiting_prices' THEN if(has_prices, 'missing_offer_price', 'ofei_has_no_prices')
        WHEN 'no_offer' THEN 'no_price_offered'
        WHEN 'not_evaluated' THEN pref_reason
        ELSE nullif(concat_ws(',',
            if(source = 'own_offer', 'own_offer', NULL),
            if(is_above_ceiling, price_doubt, pref_reason),
            if(is_near_forgotten_cro1 AND NOT is_above_ceiling, 'forgotten_cro1', NULL),
            if(may_be_cut, 'ofei_may_be_cut', NULL)
        ), '')
    END AS reason,
    verdict IN ('pass', 'fail') AND reason IS NOT NULL AS is_provisional
FROM judged;
