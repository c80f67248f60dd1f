-- The seven days whose spot prices enter non-thermal PREF, each with the settlement version that the
-- calendar day of d+1 prescribes.
--
-- Procedure: "Consideraciones generales", figures 1 to 3; "Para plantas no térmicas", b).

CREATE OR REPLACE TEMP TABLE window_day AS
SELECT operating_day, test_day, known_on, price_day, CASE
    WHEN is_previous_month AND day(test_day) BETWEEN txr_first_test_day AND txr_last_test_day THEN 'TXR'  -- Figure 3
    WHEN is_previous_month AND day(test_day) BETWEEN month_end_first_test_day AND txr_first_test_day - 1
        AND price_day > last_day(price_day) - month_end_days THEN 'TX1'  -- Figure 2
    WHEN days_back <= tx1_farthest_days THEN 'TX1'  -- Figure 1
    ELSE 'TX2'
END AS prescribed_version
FROM (
    SELECT *, operating_day - days_back::INTEGER AS price_day, last_day(price_day) < test_day AS is_previous_month
    FROM (SELECT *, unnest(generate_series(window_nearest_days, window_farthest_days)) AS days_back FROM day)
);
