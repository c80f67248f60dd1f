-- The inputs, as each day's newest revision used them.

CREATE OR REPLACE VIEW declaration AS
SELECT
    operating_day, agent, resource, name, type, configuration, mw AS hourly_mw,
    (price_cop_mwh::DECIMAL(38, 6) * 0.001)::DECIMAL(18, 9) AS offer_cop_kwh, fuel, is_counted, line
FROM main.revision
JOIN store.day_term USING (revision_id)
JOIN store.line_resource USING (revision_id)
JOIN (SELECT file_id AS ofei_file_id, * EXCLUDE (file_id) FROM store.ofei) USING (ofei_file_id, line);

CREATE OR REPLACE VIEW availability AS
SELECT operating_day, resource, hour, coalesce(max(mw) FILTER (type = 'DISCONF'), sum(mw))::DECIMAL(18, 10) AS available_mw
FROM (
    SELECT operating_day, resource, type, unnest(range(1, 25))::INTEGER AS hour, unnest(hourly_mw) AS mw
    FROM declaration WHERE is_counted
)
GROUP BY operating_day, resource, hour;

CREATE OR REPLACE VIEW own_figure AS
SELECT
    operating_day, resource, configuration, figure, own_cop_kwh, xm_cop_kwh, is_used, row_day,
    name AS file_name, sha256, line
FROM main.revision JOIN store.own_figure USING (revision_id) JOIN store.file USING (file_id);

CREATE OR REPLACE VIEW offer AS
SELECT
    operating_day, declaration.agent, resource, configuration, offer_cop_kwh, line,
    'ofei' AS source, file.name AS file_name, sha256
FROM declaration
JOIN main.revision USING (operating_day)
JOIN store.day_term USING (revision_id)
JOIN store.file ON file_id = ofei_file_id
WHERE type = 'P'
UNION ALL
SELECT operating_day, min(agent), resource, own.configuration, own_cop_kwh, own.line, 'own_offer', file_name, sha256
FROM main.own_figure AS own JOIN declaration USING (operating_day, resource)
WHERE figure = 'offer' AND is_used
GROUP BY operating_day, resource, own.configuration, own_cop_kwh, own.line, file_name, sha256;

CREATE OR REPLACE VIEW demand AS
SELECT operating_day, pronsin.hour, demand_mw, line
FROM main.revision
JOIN store.day_term USING (revision_id)
JOIN store.pronsin ON file_id = pronsin_file_id AND day = operating_day;

CREATE OR REPLACE VIEW control AS
SELECT operating_day, controller, controller_type, controlled, controlled_type, in_force_from, line
FROM main.revision JOIN store.control_link USING (revision_id);

CREATE OR REPLACE VIEW holding AS
SELECT operating_day, level, entity, resource FROM main.revision JOIN store.holding USING (revision_id);

CREATE OR REPLACE VIEW cro1 AS
SELECT operating_day, cro1_month, cro1_cop_kwh, cro1_line AS line
FROM main.revision JOIN store.day_term USING (revision_id) WHERE cro1_month IS NOT NULL;

CREATE OR REPLACE VIEW window_price AS
SELECT
    operating_day, price_day, unnest(range(1, 25))::INTEGER AS hour, prescribed_version, term.version, choice,
    unnest(trsd.price_cop_kwh)::DECIMAL(18, 9) AS published_cop_kwh,
    cere.value_cop_kwh::DECIMAL(18, 9) AS cere_cop_kwh,
    cee.value_cop_kwh::DECIMAL(18, 9) AS cee_cop_kwh,
    (unnest(trsd.price_cop_kwh) + coalesce(cee.value_cop_kwh - cere.value_cop_kwh, 0))::DECIMAL(18, 9) AS price_cop_kwh,
    file.name AS file_name, sha256, trsd.line, cere.line AS cere_line, cee.line AS cee_line
FROM main.revision
JOIN store.price_term AS term USING (revision_id)
LEFT JOIN store.file USING (file_id)
LEFT JOIN store.trsd USING (file_id)
LEFT JOIN store.trsm AS cere ON cere.file_id = trsm_file_id AND cere.code = 'CERE'
LEFT JOIN store.trsm AS cee ON cee.file_id = trsm_file_id AND cee.code = 'CEEE';

-- These two show each file in hand, whether or not a revision used it.
CREATE OR REPLACE VIEW spot_price AS
WITH newest AS (
    SELECT day, version, arg_max(file_id, fetch_id) AS file_id
    FROM store.file_fetch JOIN store.file USING (file_id) WHERE kind = 'trsd' AND problem IS NULL
    GROUP BY day, version
)
SELECT
    day AS price_day, version, unnest(range(1, 25))::INTEGER AS hour,
    unnest(price_cop_kwh)::DECIMAL(18, 9) AS published_cop_kwh
FROM newest JOIN store.trsd USING (file_id);

CREATE OR REPLACE VIEW fuel_cost AS
WITH newest AS (
    SELECT day, version, agent, arg_max(file_id, fetch_id) AS file_id
    FROM store.file_fetch JOIN store.file USING (file_id) WHERE kind = 'totaldia' AND problem IS NULL
    GROUP BY day, version, agent
)
SELECT
    day AS cost_day, version, agent AS agent_folder, sic_code,
    csc_cop_kwh::DECIMAL(18, 9) AS csc_cop_kwh, ctc_cop_kwh::DECIMAL(18, 9) AS ctc_cop_kwh
FROM newest JOIN store.totaldia USING (file_id);
