-- The procedure's four formulas. Every verdict, what-if and outlook goes through these.
--
-- Procedure: "Prueba de dominancia", the formula and item 3; "Prueba de conducta", items 2 and 3.
--
-- Division gives floats, which misjudge ties. So each comparison is cross-multiplied, and a PREF that
-- holds a mean of `terms` figures is kept as the exact fraction `total` / `terms`.

-- Dominance: an entity is pivotal if IOR < 1, where IOR = the others' availability / demand.
-- Our reading: the others' availability is the market's, each resource once, less the entity's. The printed
-- formula adds up the other agents' sets, which would count a shared plant twice and leave an agent's own
-- subsidiaries among its rivals. The two agree when no control is declared.
CREATE OR REPLACE TEMP MACRO residual_supply_index(offered_mw, available_mw, demand_mw) AS
    (available_mw - offered_mw)::DOUBLE / demand_mw::DOUBLE;  -- For display only

-- The same test without dividing: an entity is pivotal if it offers more than this.
CREATE OR REPLACE TEMP MACRO pivotal_above(available_mw, demand_mw, ior_threshold) AS
    available_mw - ior_threshold * demand_mw::DECIMAL(38, 10);

-- Non-thermal PREF = min(CRO1, 1.40 x the mean spot price). It is unknown if either is.
-- Our reading: where the two are equal, the basis is the average.
CREATE OR REPLACE TEMP MACRO non_thermal_ceiling(price_total, price_multiplier) AS price_multiplier * price_total;

CREATE OR REPLACE TEMP MACRO non_thermal_basis(price_total, terms, cro1, price_multiplier) AS CASE
    WHEN non_thermal_ceiling(price_total, price_multiplier) <= cro1 * terms THEN 'average'
    WHEN non_thermal_ceiling(price_total, price_multiplier) > cro1 * terms THEN 'cro1'
END;

CREATE OR REPLACE TEMP MACRO non_thermal_total(price_total, terms, cro1, price_multiplier) AS
    CASE non_thermal_basis(price_total, terms, cro1, price_multiplier)
        WHEN 'average' THEN non_thermal_ceiling(price_total, price_multiplier)
        WHEN 'cro1' THEN cro1 * terms
    END;

-- Thermal PREF = 1.15 x (CSC + CTC + COM + OCV). CSC and CTC are sums over `terms` plants.
CREATE OR REPLACE TEMP MACRO thermal_total(csc_total, ctc_total, terms, com, ocv, cost_multiplier) AS
    cost_multiplier * (csc_total + ctc_total + terms * (com + ocv));

-- Conduct: an offer fails if it is above PREF. One that equals PREF passes.
CREATE OR REPLACE TEMP MACRO is_above_pref(offer, pref_total, terms) AS offer * terms > pref_total;
