-- The operator's own offers stand in, provisionally, while OFEI has no price for them.

-- The rows that name a resource of the day's OFEI. One for a whole plant serves each configuration that
-- has no row of its own. An OFEI without prices may list no configurations, and then any number is taken.
CREATE OR REPLACE TEMP TABLE matched_offer_row AS
SELECT typed.*, resource, coalesce(typed.configuration, declared.configuration) AS offered_configuration
FROM offer_row AS typed
JOIN (
    SELECT DISTINCT operating_day, resource_key AS key, resource FROM declaration
    WHERE operating_day IN (SELECT operating_day FROM offer_row)
) USING (operating_day, key)
LEFT JOIN configuration AS declared USING (operating_day, resource)
WHERE coalesce(typed.configuration = declared.configuration, true);

CREATE OR REPLACE TEMP TABLE own_offer AS
WITH most_specific AS (
    FROM matched_offer_row
    QUALIFY row_number() OVER (
        PARTITION BY operating_day, resource, offered_configuration ORDER BY configuration NULLS LAST
    ) = 1
)
SELECT
    operating_day, resource, offered_configuration AS configuration, own.offer_cop_kwh, file_id, line,
    -- XM's price for the configuration, or else for the whole plant.
    coalesce(same.offer_cop_kwh, whole.offer_cop_kwh) AS xm_cop_kwh
FROM most_specific AS own
LEFT JOIN (SELECT * RENAME (configuration AS offered_configuration) FROM offer) AS same
    USING (operating_day, resource, offered_configuration)
LEFT JOIN (FROM offer WHERE configuration IS NULL) AS whole USING (operating_day, resource)
WHERE NOT is_conflicting;

INSERT INTO offer
SELECT operating_day, resource, configuration, offer_cop_kwh, 'own_offer' FROM own_offer WHERE xm_cop_kwh IS NULL;

-- What a revision keeps of both tables: the figures that stood in, and those that differ from XM's.
-- People round XM's costs, so there less than a centavo is no difference.
CREATE OR REPLACE TEMP TABLE own_figure AS
SELECT
    operating_day, resource, configuration, 'offer' AS figure, offer_cop_kwh AS own_cop_kwh, xm_cop_kwh,
    xm_cop_kwh IS NULL AS is_used, operating_day AS row_day, file_id, line
FROM own_offer WHERE offer_cop_kwh IS DISTINCT FROM xm_cop_kwh
UNION ALL
SELECT
    operating_day, resource, NULL, figure, own_cop_kwh::DECIMAL(18, 9), xm_cop_kwh::DECIMAL(18, 9),
    is_used, row_day, file_id, line
FROM own_cost WHERE is_used OR abs(own_cop_kwh - xm_cop_kwh) >= 0.01;
