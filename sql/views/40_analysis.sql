-- Indicators for analysts. Nothing in this schema is a legal verdict, and no verdict rests on it.
CREATE SCHEMA IF NOT EXISTS analysis;

CREATE OR REPLACE VIEW analysis.headroom AS
SELECT
    operating_day, level, entity, hour, ior,
    (residual_mw - ior_threshold * ior.demand_mw::DECIMAL(38, 10))::DOUBLE AS headroom_mw
FROM main.ior JOIN main.market USING (operating_day, hour);

-- A group is an entity whose resources are not all held by a larger one. Of two that hold the
-- same, the parent stands for both.
CREATE OR REPLACE VIEW analysis.group_holding AS
WITH sized AS NOT MATERIALIZED (
    SELECT *, count(*) OVER (PARTITION BY operating_day, level, entity) AS size FROM main.holding
), contained AS (
    SELECT operating_day, small.level, small.entity
    FROM sized AS small JOIN sized AS large USING (operating_day, resource)
    WHERE (large.size, large.level, large.entity) > (small.size, small.level, small.entity)
    GROUP BY operating_day, small.level, small.entity, small.size, large.level, large.entity
    HAVING count(*) = small.size
)
SELECT
    operating_day, level, entity, resource,
    1 / count(*) OVER (PARTITION BY operating_day, resource) AS holding_share
FROM main.holding ANTI JOIN contained USING (operating_day, level, entity);

-- Residual supply takes a shared plant out once. HHI splits it equally, so that shares add up to one.
CREATE OR REPLACE VIEW analysis.concentration AS
WITH held AS NOT MATERIALIZED (
    SELECT * REPLACE (available_mw::DOUBLE AS available_mw)
    FROM analysis.group_holding JOIN main.availability USING (operating_day, resource)
), ranked AS NOT MATERIALIZED (
    SELECT
        operating_day, hour, level, entity, sum(available_mw * holding_share) AS share_mw,
        row_number() OVER (
            PARTITION BY operating_day, hour ORDER BY round(sum(available_mw), 6) DESC, entity, level
        ) AS place
    FROM held GROUP BY operating_day, hour, level, entity
), shares AS (
    SELECT
        operating_day, hour, 10000 * sum(share_mw ** 2) / nullif(sum(share_mw), 0) ** 2 AS hhi,
        list(entity ORDER BY place) FILTER (place <= 3) AS largest_groups
    FROM ranked GROUP BY operating_day, hour
), residual AS (
    SELECT
        operating_day, hour,
        coalesce(sum(available_mw) FILTER (place > 1), 0) AS without_one_mw,
        coalesce(sum(available_mw) FILTER (place > 2), 0) AS without_two_mw,
        coalesce(sum(available_mw) FILTER (place > 3), 0) AS without_three_mw
    FROM (
        SELECT operating_day, hour, any_value(available_mw) AS available_mw, min(place) AS place
        FROM held JOIN ranked USING (operating_day, hour, level, entity)
        GROUP BY operating_day, hour, resource
    )
    GROUP BY operating_day, hour
)
SELECT
    operating_day, hour, hhi, largest_groups, without_one_mw, without_two_mw, without_three_mw,
    without_one_mw / demand_mw AS ior_without_one,
    without_two_mw / demand_mw AS ior_without_two,
    without_three_mw / demand_mw AS ior_without_three
FROM shares JOIN residual USING (operating_day, hour) JOIN main.market USING (operating_day, hour);

CREATE OR REPLACE VIEW analysis.markup AS
SELECT
    operating_day, agent, resource, configuration, hour, offer_cop_kwh, pref_cop_kwh, basis, is_provisional,
    offer_cop_kwh - pref_cop_kwh AS markup_cop_kwh,
    offer_cop_kwh::DOUBLE / nullif(pref_cop_kwh, 0)::DOUBLE - 1 AS markup_ratio,
    tested.resource IS NOT NULL AS is_tested
FROM main.offer
JOIN main.reference_price USING (operating_day, resource)
LEFT JOIN (SELECT DISTINCT operating_day, resource, hour FROM main.conduct) AS tested
    USING (operating_day, resource, hour);

CREATE OR REPLACE VIEW analysis.availability_drop AS
WITH daily AS (
    SELECT operating_day, resource, avg(available_mw::DOUBLE) AS mean_available_mw
    FROM main.availability GROUP BY operating_day, resource
), compared AS (
    SELECT
        *, median(mean_available_mw) OVER month_before AS usual_available_mw,
        usual_available_mw - mean_available_mw AS drop_mw,
        count(*) OVER month_before AS history_days,
        mad(mean_available_mw) OVER month_before AS usual_deviation_mw
    FROM daily
    WINDOW month_before AS (
        PARTITION BY resource ORDER BY operating_day
        RANGE BETWEEN INTERVAL 30 DAYS PRECEDING AND INTERVAL 1 DAY PRECEDING
    )
)
SELECT
    operating_day, resource, mean_available_mw, usual_available_mw, drop_mw,
    drop_mw / usual_available_mw AS drop_ratio, history_days
FROM compared
-- 4.5 median absolute deviations are about three standard deviations.
WHERE history_days >= 7 AND drop_mw >= greatest(20, 0.2 * usual_available_mw, 4.5 * usual_deviation_mw);

-- A copper-plate merit order. What offers no price takes any. A combined cycle supplies, at each
-- price, its largest configuration offered at or below it.
CREATE OR REPLACE VIEW analysis.price_impact AS
WITH configuration_hour AS (
    SELECT operating_day, resource, configuration, unnest(range(1, 25)) AS hour, unnest(hourly_mw) AS mw
    FROM main.declaration WHERE type = 'DISCONF'
), offered AS (
    SELECT
        operating_day, hour, resource, coalesce(mw, available_mw) AS mw,
        coalesce(configuration, 0) AS configuration, coalesce(offer_cop_kwh, 0) AS offer_cop_kwh
    FROM main.availability
    LEFT JOIN main.offer USING (operating_day, resource)
    LEFT JOIN configuration_hour USING (operating_day, resource, hour, configuration)
), failed AS (
    SELECT operating_day, resource, hour, coalesce(configuration, 0) AS configuration, pref_cop_kwh
    FROM main.conduct WHERE verdict = 'fail'
), bid AS (
    SELECT
        operating_day, hour, resource, mw, unnest([false, true]) AS is_at_pref,
        unnest([offer_cop_kwh, coalesce(pref_cop_kwh, offer_cop_kwh)]) AS price
    FROM offered LEFT JOIN failed USING (operating_day, resource, hour, configuration)
    WHERE mw > 0
), step AS (
    SELECT operating_day, hour, is_at_pref, resource, price, greatest(0, mw - coalesce(max(mw) OVER (
        PARTITION BY operating_day, hour, is_at_pref, resource ORDER BY price, mw
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
    ), 0)) AS added_mw
    FROM bid
), curve AS (
    SELECT *, sum(added_mw) OVER (PARTITION BY operating_day, hour, is_at_pref ORDER BY price) AS supplied_mw
    FROM step WHERE added_mw > 0
), cleared AS (
    SELECT
        operating_day, hour, demand_mw,
        min(price) FILTER (supplied_mw >= demand_mw AND NOT is_at_pref) AS price_as_bid_cop_kwh,
        min(price) FILTER (supplied_mw >= demand_mw AND is_at_pref) AS price_at_pref_cop_kwh
    FROM curve JOIN main.market USING (operating_day, hour)
    GROUP BY operating_day, hour, demand_mw
), doubt AS (
    SELECT DISTINCT operating_day, hour, true AS is_uncertain
    FROM main.conduct WHERE is_provisional OR verdict = 'not_evaluated'
)
SELECT
    cleared.*, price_as_bid_cop_kwh - price_at_pref_cop_kwh AS impact_cop_kwh,
    impact_cop_kwh::DOUBLE * demand_mw::DOUBLE * 1000 AS impact_cop,
    coalesce(is_uncertain, false) AS is_uncertain
FROM cleared LEFT JOIN doubt USING (operating_day, hour) SEMI JOIN main.offer USING (operating_day);
