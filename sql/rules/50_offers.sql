-- The prices offered: one for each resource, or for each configuration of a combined cycle.
--
-- Procedure: "Prueba de conducta", item 2.

CREATE OR REPLACE TEMP TABLE offer AS
SELECT operating_day, resource, configuration, price_cop_mwh::DECIMAL(38, 6) * 0.001 AS offer_cop_kwh
FROM declaration WHERE type = 'P';
