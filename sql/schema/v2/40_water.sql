-- Reservoirs, for analysis. No verdict rests on these tables, and no run lists their files.

-- SIMEM's B0E933, fetched or exported. A file may repeat a day and a reservoir.
CREATE TABLE store.reservoirs (
    file_id INTEGER NOT NULL,
    day DATE NOT NULL,
    reservoir VARCHAR NOT NULL,
    volume_kwh DECIMAL(18, 6),
    capacity_kwh DECIMAL(18, 6),
    spill_kwh DECIMAL(18, 6)
);

-- The built-in table and the operator's, told apart by their file.
CREATE TABLE store.plant_reservoirs (
    file_id INTEGER NOT NULL,
    resource_key VARCHAR NOT NULL,
    reservoir VARCHAR  -- NULL leaves the plant out
);

-- A row each time that one of those files appears in the reference folder, or leaves it.
CREATE TABLE store.water_file (
    change_id INTEGER NOT NULL,
    file_id INTEGER NOT NULL,
    is_present BOOLEAN NOT NULL
);
