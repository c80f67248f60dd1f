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

-- What a person put in the reference folder and nothing read: a column, or a whole file of the kind `unread`.
CREATE TABLE store.unread (
    file_id INTEGER NOT NULL,
    column_name VARCHAR
);
