-- The verdicts: the conduct test's result, with what it lacks or what makes it provisional.

CREATE OR REPLACE TEMP TABLE verdict AS
WITH tested_even_if_cut AS (
    -- Minor plants come and go. Their absence casts no doubt on an entity that is pivotal with them too.
    SELECT DISTINCT operating_day, resource, hour
    FROM missing_tail
    JOIN market USING (operating_day)
    JOIN entity_hour USING (operating_day, hour)
    JOIN holding USING (operating_day, level, entity)
    WHERE is_minor AND offered_mw > pivotal_above_mw + lost_mw
), judged AS (
    SELECT
        conduct_test.*,
        operating_day IN (SELECT operating_day FROM missing_tail) AND sure.resource IS NULL AS may_be_cut,
        CASE
            WHEN operating_day NOT IN (SELECT operating_day FROM offer) THEN 'awaiting_prices'
            WHEN offer_cop_kwh IS NULL THEN 'no_offer'
            WHEN fails IS NULL THEN 'not_evaluated'
            WHEN fails THEN 'fail'
            ELSE 'pass'
        END AS verdict
    FROM conduct_test LEFT JOIN tested_even_if_cut AS sure USING (operating_day, resource, hour)
)
SELECT
    operating_day, resource, configuration, hour, offer_cop_kwh, verdict,
    if(verdict = 'no_offer', NULL, for_display(pref_total, terms)) AS pref_cop_kwh,
    CASE verdict
        WHEN 'awaiting_prices' THEN 'ofei_has_no_prices'
        WHEN 'no_offer' THEN 'no_price_offered'
        WHEN 'not_evaluated' THEN pref_reason
        ELSE nullif(concat_ws(',', pref_reason, if(may_be_cut, 'ofei_may_be_cut', NULL)), '')
    END AS reason,
    verdict IN ('pass', 'fail') AND reason IS NOT NULL AS is_provisional
FROM judged;
