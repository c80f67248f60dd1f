-- XM's own figures for each thermal plant, before the operator's table has its say. Their past changes
-- give the range, and `is_given` tells whether XM can be expected to give the fuel cost of d-2 as well.
CREATE OR REPLACE TEMP TABLE settled_cost AS
SELECT
    operating_day, resource, cost_day IS NOT NULL AS is_given,
    [if(is_given OR pref_total IS NOT NULL, total::DOUBLE / terms, NULL) FOR total IN [csc_total, ctc_total]]
        || [com_cop_kwh::DOUBLE, ocv_cop_kwh::DOUBLE] AS costs
FROM thermal_pref;

-- The TOTALDIA of d-2 is still to come, so a later row in the operator's table is the latest cost known.
UPDATE thermal_pref SET has_gap = true
WHERE operating_day IN (SELECT operating_day FROM day WHERE settled_day < operating_day - cost_lag_days);
