-- Business groups and concentration. This is analysis, and 40_analysis.sql's note on speed holds here too.

-- The holdings of resources that several entities hold. A group is an entity whose resources are not all
-- held by a larger one. Of two that hold the same, the parent stands for both.
CREATE OR REPLACE VIEW meta.joint_holding AS
WITH sized AS NOT MATERIALIZED (
    SELECT operating_day, level, entity, count(*) AS size FROM main.holding GROUP BY operating_day, level, entity
), pair AS NOT MATERIALIZED (
    SELECT operating_day, resource, own.level, own.entity, other.level AS other_level, other.entity AS other_entity
    FROM main.holding AS own JOIN main.holding AS other USING (operating_day, resource)
    WHERE own.entity <> other.entity OR own.level <> other.level
), absorbed AS (
    SELECT DISTINCT operating_day, level, entity, true AS is_absorbed
    FROM (SELECT * EXCLUDE (resource), count(*) AS size FROM pair GROUP BY ALL)
    JOIN sized USING (operating_day, level, entity, size)
    JOIN sized AS other(operating_day, other_level, other_entity, other_size)
        USING (operating_day, other_level, other_entity)
    WHERE (other_size, other_level, other_entity) > (size, level, entity)
)
SELECT
    operating_day, level, entity, resource, is_absorbed IS NULL AS is_group,
    count(*) FILTER (is_absorbed IS NULL) OVER (PARTITION BY operating_day, resource) AS groups
FROM (SELECT DISTINCT operating_day, level, entity, resource FROM pair)
LEFT JOIN absorbed USING (operating_day, level, entity);

CREATE OR REPLACE VIEW analysis.group_holding AS
SELECT operating_day, level, entity, resource, 1 / coalesce(groups, 1) AS holding_share
FROM main.holding LEFT JOIN meta.joint_holding USING (operating_day, level, entity, resource)
WHERE is_group IS NOT false;

-- Residual supply takes a shared plant out once. HHI splits it equally, so that shares add up to one.
-- Both start from each group's stored total, and correct it for the few plants that groups share.
CREATE OR REPLACE VIEW analysis.concentration AS
WITH shared_plant AS (
    SELECT operating_day, resource, list(level || entity) AS holders
    FROM meta.joint_holding WHERE is_group AND groups > 1 GROUP BY operating_day, resource
), shared_hour AS (
    SELECT operating_day, hour, holders, coalesce(max(mw) FILTER (type = 'DISCONF'), sum(mw))::DOUBLE AS mw
    FROM (
        SELECT shared_plant.*, type, unnest(range(1, 25))::INTEGER AS hour, unnest(hourly_mw) AS mw
        FROM main.declaration JOIN shared_plant USING (operating_day, resource) WHERE is_counted
    )
    GROUP BY operating_day, hour, resource, holders
), shared AS (
    SELECT operating_day, hour, list({holders: holders, mw: mw}) AS plants FROM shared_hour GROUP BY operating_day, hour
), group_hour AS (
    SELECT
        operating_day, level, entity, shares, unnest(range(1, 25)::INTEGER[]) AS hour,
        unnest(entity_day.offered_mw) AS offered_mw
    FROM main.revision JOIN store.entity_day USING (revision_id)
    LEFT JOIN (SELECT operating_day, level, entity, is_group, max(groups) > 1 AS shares FROM meta.joint_holding GROUP BY ALL)
        USING (operating_day, level, entity)
    WHERE is_group IS NOT false
), summed AS (
    SELECT
        operating_day, hour, sum(offered_mw::DOUBLE ** 2) AS squares,
        arg_min({level: level, entity: entity, mw: offered_mw::DOUBLE}, (-offered_mw, entity, level), 3) AS largest,
        list({level: level, entity: entity, mw: offered_mw::DOUBLE}) FILTER (shares) AS sharing
    FROM group_hour GROUP BY operating_day, hour
), corrected AS (
    SELECT
        operating_day, hour, available_mw::DOUBLE AS total_mw, demand_mw, largest,
        -- A group that shares plants counts with its part of them, in place of the whole.
        squares + coalesce(list_sum([
            (one.mw - list_sum([
                (list_contains(plant.holders, one.level || one.entity))::INTEGER * (plant.mw - plant.mw / len(plant.holders))
                FOR plant IN plants
            ])) ** 2 - one.mw ** 2
            FOR one IN sharing
        ]), 0) AS squares,
        -- What several of the n largest groups hold was taken out once for each, so the rest is put back.
        [
            abs(round(available_mw::DOUBLE - list_sum([one.mw FOR one IN largest[1:n]]) + coalesce(list_sum([
                plant.mw * greatest(0, list_sum([
                    list_contains(plant.holders, one.level || one.entity)::INTEGER FOR one IN largest[1:n]
                ]) - 1)
                FOR plant IN plants
            ]), 0), 6))
            FOR n IN [1, 2, 3]
        ] AS without_mw
    FROM main.market JOIN summed USING (operating_day, hour) LEFT JOIN shared USING (operating_day, hour)
)
SELECT
    operating_day, hour, 10000 * squares / nullif(total_mw, 0) ** 2 AS hhi,
    [largest[1].entity, largest[2].entity, largest[3].entity] AS largest_groups,
    without_mw[1] AS without_one_mw, without_mw[2] AS without_two_mw, without_mw[3] AS without_three_mw,
    without_one_mw / demand_mw AS ior_without_one,
    without_two_mw / demand_mw AS ior_without_two,
    without_three_mw / demand_mw AS ior_without_three
FROM corrected;
