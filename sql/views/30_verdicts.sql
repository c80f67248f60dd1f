-- The legal test.

CREATE OR REPLACE VIEW store.entity_hour AS
SELECT revision_id, level, entity, hour, mw AS offered_mw, list_contains(pivotal_hours, hour) AS is_pivotal
FROM (SELECT *, unnest(range(1, 25)::INTEGER[]) AS hour, unnest(offered_mw) AS mw FROM store.entity_day);

CREATE OR REPLACE VIEW history.ior AS
SELECT
    operating_day, revision, level, entity, hour, offered_mw,
    (available_mw - offered_mw)::DECIMAL(19, 10) AS residual_mw, demand_mw,
    (available_mw - offered_mw)::DOUBLE / demand_mw::DOUBLE AS ior, is_pivotal
FROM store.revision JOIN store.entity_hour USING (revision_id) JOIN store.market_hour USING (revision_id, hour);

CREATE OR REPLACE VIEW ior AS
SELECT * EXCLUDE (revision) FROM history.ior SEMI JOIN main.revision USING (operating_day, revision);

CREATE OR REPLACE VIEW market AS
SELECT operating_day, hour, available_mw, demand_mw, ior_threshold
FROM main.revision JOIN store.market_hour USING (revision_id) JOIN store.day_term USING (revision_id);

CREATE OR REPLACE VIEW non_thermal_pref AS
SELECT
    operating_day, hour, mean_price_cop_kwh, price_multiplier, cro1_cop_kwh, pref_cop_kwh, basis,
    is_provisional, reason,
    round(price_multiplier::DECIMAL(20, 6) * mean_price_cop_kwh, 8)::DECIMAL(18, 9) AS ceiling_cop_kwh
FROM main.revision JOIN store.market_hour USING (revision_id) JOIN store.day_term USING (revision_id);

CREATE OR REPLACE VIEW thermal_pref AS
SELECT
    operating_day, term.resource, term.sic_code, term.csc_cop_kwh, term.ctc_cop_kwh, com_cop_kwh, ocv_cop_kwh,
    cost_multiplier, pref_cop_kwh, basis, is_provisional, reason, technology, fuel, fuel_day, peer_count,
    cost_day, nullif(file.version, '') AS version, file.name AS file_name, sha256,
    coalesce(csc_line, own.line) AS csc_line, coalesce(ctc_line, own.line) AS ctc_line,
    com_code, com.line AS com_line, ocv.line AS ocv_line
FROM main.revision
JOIN store.day_term USING (revision_id)
JOIN store.thermal_term AS term USING (revision_id)
LEFT JOIN (SELECT revision_id, resource, file_id, line FROM store.own_figure WHERE figure = 'csc' AND is_used) AS own
    USING (revision_id, resource)
LEFT JOIN store.file ON file.file_id = coalesce(cost_file_id, own.file_id)
LEFT JOIN store.totaldia ON totaldia.file_id = cost_file_id AND totaldia.sic_code = term.sic_code
LEFT JOIN store.tdia AS com ON com.file_id = tdia_file_id AND com.code = com_code
LEFT JOIN store.tdia AS ocv ON ocv.file_id = tdia_file_id AND ocv.code = 'OCVT';

CREATE OR REPLACE VIEW reference_price AS
SELECT
    operating_day, resource, hour,
    coalesce(thermal.pref_cop_kwh, other.pref_cop_kwh) AS pref_cop_kwh,
    coalesce(thermal.basis, other.basis) AS basis,
    coalesce(thermal.is_provisional, other.is_provisional) AS is_provisional
FROM (SELECT DISTINCT operating_day, resource FROM offer)
JOIN non_thermal_pref AS other USING (operating_day)
LEFT JOIN thermal_pref AS thermal USING (operating_day, resource)
WHERE thermal.basis IS NOT NULL OR thermal.resource IS NULL AND other.basis IS NOT NULL;

CREATE OR REPLACE VIEW history.conduct AS
SELECT operating_day, revision, verdict.* EXCLUDE (revision_id)
FROM store.revision JOIN store.verdict USING (revision_id);

CREATE OR REPLACE VIEW conduct AS
SELECT * EXCLUDE (revision) FROM history.conduct SEMI JOIN main.revision USING (operating_day, revision);
