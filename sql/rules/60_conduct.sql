-- The conduct test: in a pivotal entity's pivotal hours, each offer of its resources fails if above PREF.
--
-- Procedure: "Prueba de conducta", items 1 (which resources) and 2 (which hours, and the comparison).
-- Our reading: an offer is tested even at zero availability.

CREATE OR REPLACE TEMP TABLE conduct_test AS
WITH tested AS (
    SELECT DISTINCT operating_day, resource, hour FROM pivotal JOIN holding USING (operating_day, level, entity)
), with_pref AS (
    SELECT
        tested.*, thermal.resource IS NOT NULL AS is_thermal,
        if(is_thermal, thermal.pref_total, other.pref_total) AS pref_total,
        if(is_thermal, thermal.terms, other.terms) AS terms,
        if(is_thermal, thermal.reason, other.reason) AS pref_reason,
        if(is_thermal, NULL, ceiling_total) AS ceiling_total
    FROM tested
    JOIN non_thermal_pref AS other USING (operating_day, hour)
    LEFT JOIN thermal_pref AS thermal USING (operating_day, resource)
)
SELECT
    *,
    -- It follows from the formula that an offer above 1.40 x the mean fails, whatever CRO1 is.
    coalesce(is_above_pref(offer_cop_kwh, ceiling_total, terms), false) AS is_above_ceiling,
    is_above_ceiling OR is_above_pref(offer_cop_kwh, pref_total, terms) AS fails  -- NULL where a figure is unknown
FROM with_pref LEFT JOIN offer USING (operating_day, resource);
