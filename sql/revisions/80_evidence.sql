-- The files that each day's result rests on.

CREATE OR REPLACE TEMP TABLE evidence AS
SELECT operating_day, ofei_file_id AS file_id, 'offers' AS role FROM day
UNION SELECT operating_day, pronsin_file_id, 'demand' FROM day
UNION SELECT operating_day, file_id, 'reference' FROM day JOIN reference_file USING (table_set)
    WHERE kind IN ('cro1', 'control', 'resources', 'listing', 'built_in')
UNION SELECT operating_day, file_id, if(figure = 'offer', 'own_offer', 'own_cost') FROM own_figure
UNION SELECT operating_day, file_id, 'comparison' FROM missing_tail
UNION SELECT operating_day, file_id, 'spot_price' FROM price_term
UNION SELECT operating_day, trsm_file_id, 'cere_correction' FROM price_term
UNION SELECT operating_day, tdia_file_id, 'com_and_ocv' FROM thermal_pref
UNION SELECT operating_day, file_id, 'fuel_cost' FROM lagged_cost_file
UNION SELECT operating_day, file_id, 'fuel_cost' FROM thermal_pref
UNION SELECT operating_day, fuel_file_id, 'fuel_of_cost_day' FROM thermal_pref
UNION SELECT operating_day, file_id, 'refused' FROM unread_cost;

DELETE FROM evidence WHERE file_id IS NULL;
