-- The conduct test: in a pivotal entity's pivotal hours, each offer of its resources fails if above PREF.

CREATE OR REPLACE TEMP TABLE offer AS
SELECT operating_day, resource, configuration, price_cop_mwh::DECIMAL(38, 6) * 0.001 AS offer_cop_kwh
FROM declaration WHERE type = 'P';

CREATE OR REPLACE TEMP TABLE verdict AS
WITH tested AS (
    SELECT DISTINCT operating_day, resource, hour
    FROM entity_hour JOIN holding USING (operating_day, level, entity)
    WHERE is_pivotal
), tested_even_if_cut AS (
    -- Minor plants come and go. Their absence casts no doubt on an entity that is pivotal with them too.
    SELECT DISTINCT operating_day, resource, hour
    FROM missing_tail
    JOIN market USING (operating_day)
    JOIN entity_hour USING (operating_day, hour)
    JOIN holding USING (operating_day, level, entity)
    WHERE is_minor AND offered_mw > pivotal_above_mw + lost_mw
), priced AS (
    SELECT
        tested.*, configuration, offer_cop_kwh,
        if(thermal.resource IS NULL, other.pref_total, thermal.pref_total) AS pref_total,
        coalesce(thermal.terms, other.terms) AS terms,
        if(thermal.resource IS NULL, other.reason, thermal.reason) AS pref_reason,
        operating_day IN (SELECT operating_day FROM missing_tail) AND sure.resource IS NULL AS may_be_cut
    FROM tested
    JOIN non_thermal_pref AS other USING (operating_day, hour)
    LEFT JOIN tested_even_if_cut AS sure USING (operating_day, resource, hour)
    LEFT JOIN offer USING (operating_day, resource)
    LEFT JOIN thermal_pref AS thermal USING (operating_day, resource)
), judged AS (
    SELECT *, CASE
        WHEN operating_day NOT IN (SELECT operating_day FROM offer) THEN 'awaiting_prices'
        WHEN offer_cop_kwh IS NULL THEN 'no_offer'
        WHEN pref_total IS NULL THEN 'not_evaluated'
        WHEN offer_cop_kwh * terms > pref_total THEN 'fail'
        ELSE 'pass'
    END AS verdict
    FROM priced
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
