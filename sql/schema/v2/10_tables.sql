-- The operator's own figures. Each file is a row of store.file, of the kind `offers` or `costs`.

CREATE TABLE store.own_offer (
    file_id INTEGER NOT NULL,
    line INTEGER NOT NULL,
    operating_day DATE NOT NULL,
    resource VARCHAR NOT NULL,  -- As typed
    configuration INTEGER,
    offer_cop_kwh DECIMAL(18, 9) NOT NULL
);

CREATE TABLE store.own_cost (
    file_id INTEGER NOT NULL,
    line INTEGER NOT NULL,
    cost_day DATE NOT NULL,
    resource VARCHAR NOT NULL,  -- As typed
    csc_cop_kwh DECIMAL(38, 18) NOT NULL,
    ctc_cop_kwh DECIMAL(38, 18) NOT NULL,
    com_cop_kwh DECIMAL(38, 18),
    ocv_cop_kwh DECIMAL(38, 18)
);

-- What a person put in the reference folder and nothing read: a column that holds dates, a sheet, or (with
-- neither) a whole file or subfolder of the kind `unread`, of which only the name is archived.
CREATE TABLE store.unread (
    file_id INTEGER NOT NULL,
    column_name VARCHAR,
    sheet_name VARCHAR
);

-- How a reference file was read. Each column lists facts of style, such as `,` for a decimal comma or `day_first`.
-- Files that were loaded under schema 1 have no row.
CREATE TABLE store.reading (
    file_id INTEGER NOT NULL,
    proves VARCHAR NOT NULL,
    doubts VARCHAR NOT NULL,  -- The facts that it needs from other files
    borrowed VARCHAR NOT NULL  -- Those of them that other files proved
);
