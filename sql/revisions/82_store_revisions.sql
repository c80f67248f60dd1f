-- Keeps the results of the steps for the days in `new_revision`.

INSERT INTO store.revision BY NAME FROM new_revision ORDER BY revision_id;

INSERT INTO store.day_term
SELECT
    revision_id, ofei_file_id, pronsin_file_id, operating_day IN (FROM priced_day),
    ior_threshold, price_multiplier, cost_multiplier, month, cro1_cop_kwh, file_id, line
FROM new_revision JOIN day USING (operating_day) LEFT JOIN day_cro1 USING (operating_day);

INSERT INTO store.evidence
SELECT revision_id, file_id, role FROM new_revision JOIN evidence USING (operating_day);

INSERT INTO store.notice
SELECT revision_id, code, subject, detail FROM new_revision JOIN notice USING (operating_day);

INSERT INTO store.line_resource
SELECT revision_id, line, resource, is_counted FROM new_revision JOIN declaration USING (operating_day);

INSERT INTO store.control_link
SELECT revision_id, controller, controller_type, controlled, controlled_type, in_force_from, file_id, line
FROM new_revision JOIN control_link USING (operating_day);

INSERT INTO store.holding
SELECT revision_id, level, entity, resource FROM new_revision JOIN holding USING (operating_day);

INSERT INTO store.market_hour
SELECT
    revision_id, hour, available_mw, demand_mw, for_display(price_total, terms), for_display(pref_total, terms),
    basis, basis IS NOT NULL AND reason IS NOT NULL, reason
FROM new_revision JOIN market USING (operating_day) JOIN non_thermal_pref USING (operating_day, hour);

INSERT INTO store.entity_day
SELECT revision_id, level, entity, offered_mw, coalesce(hours, [])
FROM new_revision
JOIN entity_day USING (operating_day)
LEFT JOIN (SELECT operating_day, level, entity, list_sort(list(hour)) AS hours FROM pivotal GROUP BY ALL)
    USING (operating_day, level, entity)
ORDER BY revision_id;

INSERT INTO store.price_term
SELECT revision_id, price_day, prescribed_version, version, choice, file_id, trsm_file_id
FROM new_revision JOIN price_term USING (operating_day);

INSERT INTO store.thermal_term
SELECT
    revision_id, resource, sic_code, basis, technology, fuel, fuel_day, cost_day, file_id, tdia_file_id,
    com_code, peer_count,
    if(basis IS NULL, NULL, for_display(csc_total, terms)), if(basis IS NULL, NULL, for_display(ctc_total, terms)),
    com_cop_kwh, ocv_cop_kwh, for_display(pref_total, terms), basis IS NOT NULL AND reason IS NOT NULL, reason
FROM new_revision JOIN thermal_pref USING (operating_day);

INSERT INTO store.verdict
SELECT
    revision_id, resource, configuration, hour, offer_cop_kwh, pref_cop_kwh, verdict, is_provisional, reason,
    pref_is_ceiling
FROM new_revision JOIN verdict USING (operating_day);

INSERT INTO store.own_figure
SELECT revision_id, resource, configuration, figure, own_cop_kwh, xm_cop_kwh, is_used, row_day, file_id, line
FROM new_revision JOIN own_figure USING (operating_day);
