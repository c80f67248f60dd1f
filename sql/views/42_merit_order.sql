-- A copper-plate merit order. This is analysis, and 40_analysis.sql's note on speed holds here too.
--
-- Prices hold for a whole day, so one stack of offers serves its 24 hours: that of `pref_hour` 0. An hour
-- with failures has a second stack, in which each failing offer is lowered to its PREF.

-- Each plant's prices in each stack. One with no DISCONF line of its own is a price for the whole plant.
CREATE OR REPLACE VIEW meta.stack_price AS
WITH stack AS (
    SELECT operating_day, 0 AS pref_hour FROM main.revision JOIN store.day_term USING (revision_id) WHERE has_prices
    UNION
    SELECT operating_day, hour FROM main.conduct JOIN main.revision USING (operating_day)
    JOIN store.day_term USING (revision_id) WHERE has_prices AND verdict = 'fail'
), failed AS (
    SELECT operating_day, hour AS pref_hour, resource, coalesce(configuration, 0) AS configuration, pref_cop_kwh
    FROM main.conduct WHERE verdict = 'fail'
), offered AS (
    SELECT operating_day, resource, coalesce(configuration, 0) AS configuration, offer_cop_kwh, type IS NOT NULL AS has_line
    FROM main.offer
    LEFT JOIN (SELECT operating_day, resource, configuration, type FROM main.declaration WHERE type = 'DISCONF')
        USING (operating_day, resource, configuration)
)
SELECT
    operating_day, pref_hour, resource, min(price) FILTER (NOT has_line) AS plant_price,
    list(configuration) FILTER (has_line) AS configurations, list(price) FILTER (has_line) AS prices
FROM (
    SELECT *, coalesce(pref_cop_kwh, offer_cop_kwh) AS price
    FROM offered JOIN stack USING (operating_day) LEFT JOIN failed USING (operating_day, pref_hour, resource, configuration)
)
GROUP BY operating_day, pref_hour, resource;

-- What each priced unit or configuration adds to the stack, in each of the 24 hours. A configuration adds
-- only what it has beyond the cheaper ones. Without a price, that part is never dispatched.
CREATE OR REPLACE VIEW meta.stack_step AS
WITH priced AS MATERIALIZED (
    FROM meta.stack_price
), configured AS (
    SELECT
        operating_day, pref_hour, resource, hourly_mw,
        least(plant_price, prices[list_position(configurations, configuration)]) AS price,
        list(hourly_mw) OVER (
            PARTITION BY operating_day, pref_hour, resource ORDER BY price NULLS LAST, configuration
            ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
        ) AS cheaper
    FROM main.declaration JOIN priced USING (operating_day, resource) WHERE type = 'DISCONF'
)
SELECT operating_day, pref_hour, resource, plant_price AS price, hourly_mw AS added_mw
FROM main.declaration JOIN priced USING (operating_day, resource) WHERE type = 'D' AND is_counted
UNION ALL
SELECT operating_day, pref_hour, resource, price, [
    greatest(0, hourly_mw[hour] - coalesce(list_max([other[hour] FOR other IN cheaper]), 0)) FOR hour IN range(1, 25)
]::DECIMAL(18, 10)[]
FROM configured;

-- From the dearest step down, each is left out while the market's spare MW cover it. The first that is
-- needed sets the price; from there the fold counts down from -1, and so ends on that step's index from the
-- end. If none is needed, resources without a price meet the demand, and they take any price.
CREATE OR REPLACE VIEW meta.clearing AS
WITH listed AS (
    SELECT operating_day, pref_hour, list({price: price, resource: resource}) AS offers, list(added_mw) AS steps
    FROM meta.stack_step GROUP BY operating_day, pref_hour
), stack AS (
    SELECT operating_day, pref_hour, list_select(offers, places) AS offers, list_select(steps, places) AS steps
    FROM (SELECT *, list_grade_up(offers, 'DESC') AS places FROM listed)
), day AS (
    SELECT operating_day, list({
        hour: hour, demand_mw: demand_mw, spare_mw: (available_mw - demand_mw)::DECIMAL(18, 10)
    }) AS hours
    FROM main.market GROUP BY operating_day
), folded AS (
    SELECT operating_day, pref_hour, hour, demand_mw, spare_mw, offers, list_reduce(
        list_prepend(spare_mw, [step[hour] FOR step IN steps]),
        lambda spare, mw: (CASE WHEN spare < 0 THEN spare - 1 WHEN mw > spare THEN -1 ELSE spare - mw END)::DECIMAL(18, 10)
    ) AS outcome
    FROM (
        SELECT operating_day, pref_hour, offers, steps,
            unnest([each FOR each IN hours IF pref_hour IN (0, each.hour)], recursive := true)
        FROM stack JOIN day USING (operating_day)
    )
), marginal AS (
    SELECT *, CASE WHEN spare_mw >= 0 AND outcome < 0 THEN offers[outcome::INTEGER] END AS offer FROM folded
)
SELECT
    operating_day, hour, pref_hour > 0 AS is_at_pref, demand_mw,
    (CASE WHEN outcome >= 0 THEN 0 ELSE offer.price END)::DECIMAL(18, 9) AS price_cop_kwh,
    CASE WHEN offer.price IS NOT NULL THEN offer.resource END AS resource
FROM marginal;

CREATE OR REPLACE VIEW analysis.price_impact AS
WITH cleared AS (
    SELECT
        operating_day, hour, demand_mw,
        (min(price_cop_kwh) FILTER (NOT is_at_pref))::DECIMAL(19, 9) AS price_as_bid_cop_kwh,
        min(price_cop_kwh)::DECIMAL(19, 9) AS price_at_pref_cop_kwh
    FROM meta.clearing GROUP BY operating_day, hour, demand_mw
), doubt AS (
    SELECT DISTINCT operating_day, hour, true AS is_uncertain
    FROM main.conduct WHERE is_provisional OR verdict = 'not_evaluated'
)
SELECT
    cleared.*, (price_as_bid_cop_kwh - price_at_pref_cop_kwh)::DECIMAL(19, 9) AS impact_cop_kwh,
    impact_cop_kwh::DOUBLE * demand_mw::DOUBLE * 1000 AS impact_cop,
    coalesce(is_uncertain, false) AS is_uncertain
FROM cleared LEFT JOIN doubt USING (operating_day, hour);

-- Offers, TX1 and TX2 hold the same reliability charge, which later versions replace. So those two are
-- the fair comparison, and the latest other version stands in for them.
CREATE OR REPLACE VIEW analysis.price_setter AS
WITH owner AS (
    SELECT operating_day, resource, array_to_string(list_sort(list(entity)), ' + ') AS group_name
    FROM analysis.group_holding GROUP BY operating_day, resource
), spot AS (
    SELECT price_day AS operating_day, hour, version AS spot_version, published_cop_kwh AS spot_cop_kwh
    FROM main.spot_price
    QUALIFY row_number() OVER (PARTITION BY price_day, hour ORDER BY version IN ('TX1', 'TX2') DESC,
        CASE version WHEN 'TXR' THEN 2.1 WHEN 'TXF' THEN 2.2 ELSE TRY_CAST(version[3:] AS INTEGER) END DESC
    ) = 1
)
SELECT
    operating_day, hour, resource, group_name, price_cop_kwh AS estimate_cop_kwh, spot_cop_kwh, spot_version,
    price_cop_kwh::DOUBLE / nullif(spot_cop_kwh, 0)::DOUBLE - 1 AS error_ratio
FROM meta.clearing
LEFT JOIN owner USING (operating_day, resource)
LEFT JOIN spot USING (operating_day, hour)
WHERE NOT is_at_pref;

CREATE OR REPLACE VIEW analysis.price_setter_share AS
SELECT *, hours / sum(hours) OVER (PARTITION BY month)::DOUBLE AS hour_share
FROM (
    SELECT date_trunc('month', operating_day)::DATE AS month, group_name, resource, count(*) AS hours
    FROM analysis.price_setter GROUP BY ALL
);
