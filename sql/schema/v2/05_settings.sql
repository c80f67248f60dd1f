-- The settings that views need and no verdict rests on. A name's last row counts.

CREATE TABLE store.setting (
    setting_id INTEGER NOT NULL,
    name VARCHAR NOT NULL,
    value VARCHAR NOT NULL  -- A number, or a list with | between its items
);
