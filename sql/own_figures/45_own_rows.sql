-- The rows of the operator's tables `offers` and `costs` that bear on each day.
--
-- Several files may hold one row. Repeats count once, and files that disagree give no figure.

CREATE OR REPLACE TEMP TABLE offer_row AS
WITH typed AS (
    FROM store.own_offer JOIN reference_file USING (file_id) SEMI JOIN day USING (operating_day, table_set)
)
SELECT
    operating_day, name_key(resource) AS key, configuration,
    arg_min(resource, file_id) AS typed_name, min(offer_cop_kwh) AS offer_cop_kwh,
    min(file_id) AS file_id, arg_min(line, (file_id, line)) AS line,
    min(offer_cop_kwh) <> max(offer_cop_kwh) AS is_conflicting
FROM typed GROUP BY operating_day, key, configuration;

-- For each name and figure, the latest row up to d-2 that gives it. As in TOTALDIA, a CSC of zero is no cost.
CREATE OR REPLACE TEMP TABLE cost_row AS
WITH typed AS (
    SELECT *, name_key(resource) AS key, (csc_cop_kwh, ctc_cop_kwh, com_cop_kwh, ocv_cop_kwh) AS figures
    FROM store.own_cost JOIN reference_file USING (file_id)
), once AS (
    SELECT *, min(figures) OVER repeats IS DISTINCT FROM max(figures) OVER repeats AS is_conflicting
    FROM typed
    WINDOW repeats AS (PARTITION BY table_set, key, cost_day)
    QUALIFY row_number() OVER (repeats ORDER BY csc_cop_kwh = 0, file_id, line) = 1
), by_figure AS (
    SELECT
        table_set, key, resource AS typed_name, cost_day AS row_day, file_id, line, is_conflicting,
        unnest(['csc', 'ctc', 'com', 'ocv']) AS figure,
        unnest([nullif(csc_cop_kwh, 0), if(csc_cop_kwh = 0, NULL, ctc_cop_kwh), com_cop_kwh, ocv_cop_kwh])
            AS own_cop_kwh
    FROM once
), given AS (
    FROM by_figure WHERE own_cop_kwh IS NOT NULL
), wanted AS (
    SELECT operating_day, operating_day - cost_lag_days AS last_day, table_set, key, figure
    FROM day JOIN (SELECT DISTINCT table_set, key, figure FROM given) USING (table_set)
)
SELECT operating_day, given.*
FROM wanted ASOF JOIN given
    ON given.table_set = wanted.table_set AND given.key = wanted.key AND given.figure = wanted.figure
        AND last_day >= row_day;
