-- Indicators for analysts. Nothing in this schema is a legal verdict, and no verdict rests on it.
CREATE SCHEMA IF NOT EXISTS analysis;

CREATE OR REPLACE VIEW analysis.headroom AS
SELECT
    operating_day, level, entity, hour, ior,
    (residual_mw - ior_threshold * ior.demand_mw::DECIMAL(38, 10))::DOUBLE AS headroom_mw
FROM main.ior JOIN main.market USING (operating_day, hour);

-- A group is an entity whose resources are not all held by a larger one. Of two that hold the
-- same, the parent stands for both.
-- This view and the next read each source once, so that a filter on the day reaches the tables.
CREATE OR REPLACE VIEW analysis.group_holding AS
WITH sized AS (
    SELECT *, count(*) OVER (PARTITION BY operating_day, level, entity) AS size FROM main.holding
), ranked AS (
    SELECT *, dense_rank() OVER (PARTITION BY operating_day ORDER BY size, level, entity) AS size_rank FROM sized
), compared AS (
    SELECT *, list(size_rank) OVER (
        PARTITION BY operating_day, resource ORDER BY size_rank ROWS BETWEEN 1 FOLLOWING AND UNBOUNDED FOLLOWING
    ) AS larger_holders
    FROM ranked
), grouped AS (
    SELECT operating_day, level, entity, unnest(list(resource)) AS resource
    FROM compared GROUP BY operating_day, level, entity
    HAVING coalesce(list_max(map_values(list_histogram(flatten(list(larger_holders))))), 0) < count(*)
)
SELECT *, 1 / count(*) OVER (PARTITION BY operating_day, resource) AS holding_share FROM grouped;

-- Residual supply takes a shared plant out once. HHI splits it equally, so that shares add up to one.
CREATE OR REPLACE VIEW analysis.concentration AS
WITH held AS (
    SELECT
        operating_day, hour, level, entity, resource, available_mw * holding_share AS part_mw,
        sum(available_mw) OVER one_group AS group_mw, sum(part_mw) OVER one_group AS group_part_mw
    FROM analysis.group_holding JOIN main.availability USING (operating_day, resource)
    WINDOW one_group AS (PARTITION BY operating_day, hour, level, entity)
), ranked AS (
    SELECT *, dense_rank() OVER (PARTITION BY operating_day, hour ORDER BY group_mw DESC, entity, level) AS place
    FROM held
), placed AS (
    SELECT *, min(place) OVER (PARTITION BY operating_day, hour, resource) AS best_place FROM ranked
), summed AS (
    SELECT
        operating_day, hour, 10000 * sum(part_mw * group_part_mw) / nullif(sum(part_mw), 0) ** 2 AS hhi,
        [min(entity) FILTER (place = 1), min(entity) FILTER (place = 2), min(entity) FILTER (place = 3)]
            AS largest_groups,
        round(sum(CASE WHEN best_place > 1 THEN part_mw ELSE 0 END), 6) AS without_one_mw,
        round(sum(CASE WHEN best_place > 2 THEN part_mw ELSE 0 END), 6) AS without_two_mw,
        round(sum(CASE WHEN best_place > 3 THEN part_mw ELSE 0 END), 6) AS without_three_mw
    FROM placed GROUP BY operating_day, hour
)
SELECT
    summed.*,
    without_one_mw / demand_mw AS ior_without_one,
    without_two_mw / demand_mw AS ior_without_two,
    without_three_mw / demand_mw AS ior_without_three
FROM summed JOIN main.market USING (operating_day, hour);

CREATE OR REPLACE VIEW analysis.markup AS
SELECT
    operating_day, agent, resource, configuration, hour, offer_cop_kwh, pref_cop_kwh, basis, is_provisional,
    (offer_cop_kwh - pref_cop_kwh)::DECIMAL(19, 9) AS markup_cop_kwh,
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
    cleared.*, (price_as_bid_cop_kwh - price_at_pref_cop_kwh)::DECIMAL(19, 9) AS impact_cop_kwh,
    impact_cop_kwh::DOUBLE * demand_mw::DOUBLE * 1000 AS impact_cop,
    coalesce(is_uncertain, false) AS is_uncertain
FROM cleared LEFT JOIN doubt USING (operating_day, hour) SEMI JOIN main.offer USING (operating_day);
