-- The prices offered: one for each resource, or for each configuration of a combined cycle.
--
-- Procedure: "Prueba de conducta", item 2.

CREATE OR REPLACE TEMP TABLE offer AS
SELECT
    operating_day, resource, configuration, price_cop_mwh::DECIMAL(38, 6) * 0.001 AS offer_cop_kwh, 'ofei' AS source
FROM declaration WHERE type = 'P';

-- XM's public copy of OFEI has no prices until the month closes.
CREATE OR REPLACE TEMP TABLE priced_day AS SELECT DISTINCT operating_day FROM offer;

CREATE OR REPLACE TEMP TABLE configuration AS
SELECT DISTINCT operating_day, resource, configuration FROM declaration WHERE configuration IS NOT NULL;
