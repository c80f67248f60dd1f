-- How far back the search for a day's fuel costs went. A day's last row counts, and no row means that
-- nothing is missing.

CREATE TABLE store.cost_search (
    search_id INTEGER NOT NULL,
    operating_day DATE NOT NULL,
    run_id INTEGER NOT NULL,  -- The first run that can have seen it
    searched_from DATE,  -- Every TOTALDIA from this day on is in hand; NULL if none is missing
    lagged_files INTEGER,
    unfetched_ofei_days VARCHAR  -- The costs' days whose OFEI a fault kept back, with spaces between
);
