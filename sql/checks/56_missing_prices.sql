-- The prices that a priced OFEI should have and does not. Minor plants offer none, so a missing row
-- would otherwise read as "nothing to test" and close the day.

CREATE OR REPLACE TEMP TABLE recent_price AS
SELECT DISTINCT file_id, name, agent FROM store.ofei WHERE type = 'P' AND file_id IN (SELECT file_id FROM recent_ofei);

-- The plants that had a price in the week before and have none today.
CREATE OR REPLACE TEMP TABLE lost_price AS
WITH earlier_price AS (
    SELECT DISTINCT operating_day, name, agent
    FROM comparable_ofei
    SEMI JOIN priced_day USING (operating_day)
    JOIN recent_price USING (file_id)
), lost AS (
    SELECT *, name_key(name) AS key
    FROM earlier_price ANTI JOIN (FROM ofei_line WHERE type = 'P') USING (operating_day, name)
)
SELECT DISTINCT operating_day, resource
FROM lost JOIN declaration USING (operating_day)
-- Without its price row, a plant whose units are in no table shows only as those units.
WHERE resource_key = key OR is_stray_unit AND declaration.agent = lost.agent AND starts_with(resource_key, key);

CREATE OR REPLACE TEMP TABLE missing_price AS
WITH judged_day AS (
    SELECT operating_day FROM priced_day, setting
    WHERE readings >= 2 AND NOT list_contains(whole_offer_days, operating_day)
), day_without_comparison AS (
    FROM judged_day ANTI JOIN (FROM recent_ofei SEMI JOIN recent_price USING (file_id)) USING (operating_day)
), may_be_a_unit AS (
    -- Its price may be under the name of a plant whose units are in no table.
    FROM declaration SEMI JOIN (FROM plant_without_units WHERE is_priced) USING (operating_day, agent)
    WHERE is_stray_unit
), usually_priced AS (
    SELECT operating_day, resource FROM lost_price
    UNION
    -- With no priced OFEI to compare with: the plants that declare a fuel, and the large ones. Solar and
    -- run-of-river plants of up to 70 MW have been seen without a price, so the limit is well above that.
    SELECT operating_day, resource FROM thermal SEMI JOIN day_without_comparison USING (operating_day)
    UNION
    SELECT operating_day, resource
    FROM supply SEMI JOIN day_without_comparison USING (operating_day)
    ANTI JOIN may_be_a_unit USING (operating_day, resource)
    GROUP BY operating_day, resource HAVING sum(list_min(mw)) >= 100
), xm_offer AS (
    FROM offer WHERE source = 'ofei'
), lacking AS (
    SELECT operating_day, resource, NULL::INTEGER AS configuration
    FROM usually_priced
    ANTI JOIN xm_offer USING (operating_day, resource)
    ANTI JOIN configuration USING (operating_day, resource)
    UNION ALL
    -- Each configuration declared has a price, unless its plant has one for all.
    FROM configuration
    ANTI JOIN xm_offer USING (operating_day, resource, configuration)
    ANTI JOIN (FROM xm_offer WHERE configuration IS NULL) USING (operating_day, resource)
)
FROM lacking SEMI JOIN judged_day USING (operating_day);

-- An offer without a price awaits it. So do the other configurations of a plant that has some own offers.
INSERT INTO offer
WITH awaited AS (
    FROM missing_price
    UNION
    FROM configuration
    ANTI JOIN priced_day USING (operating_day)
    SEMI JOIN own_offer USING (operating_day, resource)
)
SELECT awaited.*, NULL, 'awaited'
FROM awaited ANTI JOIN offer
    ON offer.operating_day = awaited.operating_day AND offer.resource = awaited.resource
        AND coalesce(offer.configuration = awaited.configuration, true);
