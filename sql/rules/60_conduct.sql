-- The conduct test: in a pivotal entity's pivotal hours, each offer of its resources fails if above PREF.
--
-- Procedure: "Prueba de conducta", items 1 (which resources) and 2 (which hours, and the comparison).
-- Our reading: an offer is tested even at zero availability.

CREATE OR REPLACE TEMP TABLE conduct_test AS
WITH tested AS (
    SELECT DISTINCT operating_day, resource, hour
    FROM entity_hour JOIN holding USING (operating_day, level, entity)
    WHERE is_pivotal
), priced AS (
    SELECT
        tested.*, configuration, offer_cop_kwh,
        if(thermal.resource IS NULL, other.pref_total, thermal.pref_total) AS pref_total,
        coalesce(thermal.terms, other.terms) AS terms,
        if(thermal.resource IS NULL, other.reason, thermal.reason) AS pref_reason
    FROM tested
    JOIN non_thermal_pref AS other USING (operating_day, hour)
    LEFT JOIN offer USING (operating_day, resource)
    LEFT JOIN thermal_pref AS thermal USING (operating_day, resource)
)
SELECT *, is_above_pref(offer_cop_kwh, pref_total, terms) AS fails FROM priced;  -- NULL if either is unknown
