-- Small helpers, and the settings and figures of law that the caller gave in `parameters`.

CREATE OR REPLACE TEMP MACRO name_key(name) AS
    upper(strip_accents(replace(replace(replace(name, ' ', ''), chr(160), ''), chr(9), '')));

CREATE OR REPLACE TEMP MACRO hours() AS range(1, 25)::INTEGER[];

-- Adds up rows of 24 values into one. It is written out because a row for each hour takes twice as long.
CREATE OR REPLACE TEMP MACRO sum_by_hour(mw) AS [
    sum(mw[1]), sum(mw[2]), sum(mw[3]), sum(mw[4]), sum(mw[5]), sum(mw[6]), sum(mw[7]), sum(mw[8]),
    sum(mw[9]), sum(mw[10]), sum(mw[11]), sum(mw[12]), sum(mw[13]), sum(mw[14]), sum(mw[15]), sum(mw[16]),
    sum(mw[17]), sum(mw[18]), sum(mw[19]), sum(mw[20]), sum(mw[21]), sum(mw[22]), sum(mw[23]), sum(mw[24])];

CREATE OR REPLACE TEMP MACRO for_display(total, terms) AS (total::DOUBLE / terms)::DECIMAL(18, 9);

CREATE OR REPLACE TEMP MACRO version_rank(version) AS
    CASE version WHEN 'TX1' THEN 1 WHEN 'TX2' THEN 2 WHEN 'TXR' THEN 3 WHEN 'TXF' THEN 4
        ELSE 2 + try_cast(version[3:] AS INTEGER) END;

CREATE OR REPLACE TEMP MACRO offer_name(resource, configuration) AS concat_ws(':', resource, configuration);

-- A number without its trailing zeros.
CREATE OR REPLACE TEMP MACRO plain(number) AS rtrim(rtrim(number::DECIMAL(18, 9)::VARCHAR, '0'), '.');

-- A `reason` is codes with commas between them, or NULL for none.
CREATE OR REPLACE TEMP MACRO codes(list) AS nullif(array_to_string(list, ','), '');

CREATE OR REPLACE TEMP MACRO without_code(reason, code) AS
    codes(list_filter(string_split(reason, ','), lambda other: other <> code));

-- `readings` numbers our readings of the procedure, so that a stored run is verified under those that
-- it was made with. Runs of release 0.1 have none, which is 1. From 2, an offer can fail without CRO1, a
-- forgotten CRO1 is noticed, and so is a missing price.
CREATE OR REPLACE TEMP TABLE setting AS
SELECT * REPLACE (coalesce(readings, 1) AS readings) FROM (
    SELECT unnest(from_json(getvariable('parameters'), '{
        "readings": "INTEGER",
        "complete_cost_history": "BOOLEAN", "mixed_fuel": "VARCHAR", "whole_offer_days": ["DATE"]}'))
);

CREATE OR REPLACE TEMP TABLE law AS
SELECT unnest(from_json(getvariable('parameters'), '{"law": [{
    "valid_from": "DATE", "ior_threshold": "DECIMAL(12,6)", "control_business_days": "INTEGER",
    "price_multiplier": "DECIMAL(12,6)", "window_nearest_days": "INTEGER", "window_farthest_days": "INTEGER",
    "tx1_farthest_days": "INTEGER", "month_end_days": "INTEGER", "month_end_first_test_day": "INTEGER",
    "txr_first_test_day": "INTEGER", "txr_last_test_day": "INTEGER",
    "cost_multiplier": "DECIMAL(12,6)", "cost_lag_days": "INTEGER",
    "tx1_published_after_days": "INTEGER", "tx2_published_after_days": "INTEGER",
    "txr_published_on_day": "INTEGER", "txf_published_on_day": "INTEGER"}]}').law, recursive := true);
