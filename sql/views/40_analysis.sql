-- Indicators for analysts. Nothing in this schema is a legal verdict, and no verdict rests on it.
--
-- The views must be quick both for one day and for ten years. So joins are on operating_day, which carries
-- a filter on the day to every table, and a view with CTEs of its own is not materialized, which would stop it.
-- benchmarks/views.py shows when a change has broken that.
CREATE SCHEMA IF NOT EXISTS analysis;

CREATE OR REPLACE VIEW analysis.headroom AS
SELECT
    operating_day, level, entity, hour, ior,
    (residual_mw - ior_threshold * ior.demand_mw::DECIMAL(38, 10))::DOUBLE AS headroom_mw
FROM main.ior JOIN main.market USING (operating_day, hour);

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

-- A day is compared with the 30 before it, and a filter on the day cannot pass through such a window.
-- So each quarter that is asked for gathers its resources' series, with those 30 days as a lead-in.
CREATE OR REPLACE VIEW analysis.availability_drop AS
WITH series AS (
    SELECT *, means[list_position(days, operating_day)] AS mean_available_mw
    FROM (SELECT operating_day, date_trunc('quarter', operating_day)::DATE AS first_day FROM main.revision), LATERAL (
        WITH summed AS (
            SELECT day, resource, sum(list_sum(mw)) AS units_mwh, list(mw) FILTER (type = 'DISCONF') AS configurations
            FROM (
                SELECT DISTINCT operating_day AS day, revision_id, ofei_file_id AS file_id
                FROM main.revision JOIN store.day_term USING (revision_id)
                WHERE operating_day BETWEEN first_day - 30 AND first_day + 91
            )
            JOIN store.line_resource USING (revision_id)
            JOIN store.ofei USING (file_id, line)
            WHERE is_counted
            GROUP BY day, resource
        ), daily AS (
            SELECT day, resource, CASE WHEN configurations IS NULL THEN units_mwh
                ELSE list_sum([list_max([mw[hour] FOR mw IN configurations]) FOR hour IN range(1, 25)])
            END::DOUBLE / 24 AS mean_mw
            FROM summed
        )
        SELECT resource, list(day) AS days, list(mean_mw) AS means, max(mean_mw) AS most_mw
        FROM daily GROUP BY resource HAVING most_mw - min(mean_mw) >= 20
    )
), candidate AS (
    SELECT *, list_where(means, [day BETWEEN operating_day - 30 AND operating_day - 1 FOR day IN days]) AS history
    FROM series WHERE most_mw - mean_available_mw >= 20
)
SELECT
    operating_day, resource, mean_available_mw, list_median(history) AS usual_available_mw,
    usual_available_mw - mean_available_mw AS drop_mw, drop_mw / usual_available_mw AS drop_ratio,
    len(history) AS history_days
FROM candidate
-- 4.5 median absolute deviations are about three standard deviations.
WHERE history_days >= 7 AND drop_mw >= greatest(20, 0.2 * usual_available_mw, 4.5 * list_mad(history));
