-- One row for each entity and day, in place of one for each hour. The view store.entity_hour gives those.
CREATE TABLE store.entity_day (
    revision_id INTEGER NOT NULL,
    level VARCHAR NOT NULL,
    entity VARCHAR NOT NULL,
    offered_mw DECIMAL(18, 10)[] NOT NULL,  -- 24 values
    pivotal_hours INTEGER[] NOT NULL
);

-- It makes no list by aggregating, since DuckDB would have to hold them all in memory.
INSERT INTO store.entity_day
SELECT revision_id, level, entity, offered_mw, [hour FOR hour IN range(1, 25) IF pivotal_bits >> hour & 1 = 1]
FROM (
    SELECT revision_id, level, entity, bit_or(is_pivotal::INTEGER << hour) AS pivotal_bits, [
        max(offered_mw) FILTER (hour = 1), max(offered_mw) FILTER (hour = 2), max(offered_mw) FILTER (hour = 3),
        max(offered_mw) FILTER (hour = 4), max(offered_mw) FILTER (hour = 5), max(offered_mw) FILTER (hour = 6),
        max(offered_mw) FILTER (hour = 7), max(offered_mw) FILTER (hour = 8), max(offered_mw) FILTER (hour = 9),
        max(offered_mw) FILTER (hour = 10), max(offered_mw) FILTER (hour = 11), max(offered_mw) FILTER (hour = 12),
        max(offered_mw) FILTER (hour = 13), max(offered_mw) FILTER (hour = 14), max(offered_mw) FILTER (hour = 15),
        max(offered_mw) FILTER (hour = 16), max(offered_mw) FILTER (hour = 17), max(offered_mw) FILTER (hour = 18),
        max(offered_mw) FILTER (hour = 19), max(offered_mw) FILTER (hour = 20), max(offered_mw) FILTER (hour = 21),
        max(offered_mw) FILTER (hour = 22), max(offered_mw) FILTER (hour = 23), max(offered_mw) FILTER (hour = 24)
    ] AS offered_mw
    FROM store.entity_hour GROUP BY revision_id, level, entity
)
ORDER BY revision_id;

DROP TABLE store.entity_hour;
