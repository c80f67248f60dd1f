-- Thermal PREF = 1.15 x (CSC + CTC + COM + OCV).
--
-- Procedure: "Prueba de conducta", item 3, "Para plantas térmicas"; "Nota adicional", last two paragraphs.

CREATE OR REPLACE TEMP TABLE thermal_pref AS
WITH plant AS (
    SELECT thermal_cost.*, cost_gap.resource IS NOT NULL AS has_gap
    FROM thermal_cost LEFT JOIN cost_gap USING (operating_day, resource)
), with_own_cost AS (
    -- Our reading: an empty CTC beside a CSC is zero, provisionally.
    SELECT *,
        1 AS terms, csc_cop_kwh AS csc_total, coalesce(ctc_cop_kwh, 0) AS ctc_total, ctc_cop_kwh IS NULL AS lacks_ctc
    FROM plant WHERE basis IS NOT NULL
), peers AS (
    -- The costs of each technology. Our reading: their average is the simple mean over the day's plants,
    -- and is no firmer than the costs that go into it, or that a conflict keeps out of it.
    SELECT
        operating_day, technology, nullif(count(*) FILTER (NOT is_conflicting), 0)::INTEGER AS peer_count,
        sum(csc_total) FILTER (NOT is_conflicting) AS peer_csc,
        sum(ctc_total) FILTER (NOT is_conflicting) AS peer_ctc,
        bool_or(lacks_ctc) AS peer_lacks_ctc,
        bool_or(has_gap OR is_conflicting) AS peer_has_gap
    FROM with_own_cost
    GROUP BY ALL
), without_own_cost AS (
    -- A plant with no cost on file takes its technology's average, or zero if there is none.
    SELECT
        plant.* REPLACE (
            if(peer_count IS NULL, 'zero_cost', 'technology_average') AS basis, has_gap OR peer_has_gap AS has_gap,
            -- A cost whose fuel is unsure may belong to any technology.
            operating_day IN (SELECT operating_day FROM plant WHERE is_fuel_unsure) AS is_fuel_unsure),
        peer_count, coalesce(peer_count, 1) AS terms,
        coalesce(peer_csc, 0) AS csc_total, coalesce(peer_ctc, 0) AS ctc_total, peer_lacks_ctc AS lacks_ctc
    FROM plant LEFT JOIN peers USING (operating_day, technology)
    WHERE plant.basis IS NULL
), all_terms AS (
    FROM (FROM with_own_cost UNION ALL BY NAME FROM without_own_cost)
    JOIN technology_cost USING (operating_day, technology)
), weighed AS (
    -- Our reading: with a gap there is no PREF, and with a doubt it is provisional.
    SELECT
        all_terms.* EXCLUDE (basis), basis AS found_basis, cost_multiplier,
        codes([
            if(sic_code IS NULL, 'missing_sic_code', NULL),
            if(com_cop_kwh IS NULL OR ocv_cop_kwh IS NULL, 'missing_tdia', NULL),
            if(operating_day NOT IN (SELECT operating_day FROM lagged_cost_file), 'missing_totaldia', NULL),
            if(is_conflicting, 'conflicting_totaldia', NULL)
        ]) AS gap,
        codes([
            if(cost_day IS NULL AND NOT complete_cost_history, 'incomplete_cost_history', NULL),
            if(has_gap, 'totaldia_gap', NULL),
            if(is_fuel_unsure, 'unread_cost_fuel', NULL),
            if(lacks_ctc, 'missing_ctc', NULL)
        ]) AS doubt
    FROM all_terms JOIN day USING (operating_day) CROSS JOIN setting
)
SELECT
    *,
    if(gap IS NULL, found_basis, NULL) AS basis,
    if(gap IS NULL, thermal_total(csc_total, ctc_total, terms, com_cop_kwh, ocv_cop_kwh, cost_multiplier), NULL)
        AS pref_total,
    coalesce(gap, doubt) AS reason
FROM weighed;
