-- What was fetched, and what each file said. The `store` schema is internal, and its tables only grow.
CREATE SCHEMA store;

-- One content of one slot (kind, day, version, agent). The operator's tables have no day.
CREATE TABLE store.file (
    file_id INTEGER NOT NULL,
    kind VARCHAR NOT NULL,
    day DATE,
    version VARCHAR NOT NULL,
    agent VARCHAR NOT NULL,
    name VARCHAR NOT NULL,
    sha256 VARCHAR NOT NULL,
    size_bytes INTEGER NOT NULL,
    origin VARCHAR NOT NULL,
    first_seen_at TIMESTAMP NOT NULL,
    problem VARCHAR  -- Why it was refused. A refused file has no rows below.
);

-- XM overwrites files under one name, so a slot's current file is that of its last fetch.
CREATE TABLE store.file_fetch (
    fetch_id INTEGER NOT NULL,
    file_id INTEGER NOT NULL,
    batch VARCHAR NOT NULL,
    source VARCHAR NOT NULL,
    stamp VARCHAR,
    fetched_at TIMESTAMP NOT NULL
);

CREATE TABLE store.ofei (
    file_id INTEGER NOT NULL,
    line INTEGER NOT NULL,
    agent VARCHAR NOT NULL,
    name VARCHAR NOT NULL,
    type VARCHAR NOT NULL,  -- D, DISCONF, P or C
    configuration INTEGER,
    mw DECIMAL(18, 10)[],
    price_cop_mwh DECIMAL(18, 6),
    fuel VARCHAR
);

CREATE TABLE store.pronsin (
    file_id INTEGER NOT NULL,
    line INTEGER NOT NULL,
    day DATE NOT NULL,
    hour INTEGER NOT NULL,
    demand_mw DECIMAL(18, 10) NOT NULL
);

CREATE TABLE store.trsd (
    file_id INTEGER NOT NULL,
    line INTEGER NOT NULL,
    price_cop_kwh DECIMAL(38, 18)[] NOT NULL
);

CREATE TABLE store.trsm (
    file_id INTEGER NOT NULL,
    line INTEGER NOT NULL,
    code VARCHAR NOT NULL,
    value_cop_kwh DECIMAL(38, 18)
);

CREATE TABLE store.tdia (
    file_id INTEGER NOT NULL,
    line INTEGER NOT NULL,
    code VARCHAR NOT NULL,
    value_cop_kwh DECIMAL(38, 18)
);

CREATE TABLE store.totaldia (
    file_id INTEGER NOT NULL,
    sic_code VARCHAR NOT NULL,
    csc_line INTEGER NOT NULL,
    csc_cop_kwh DECIMAL(38, 18),
    ctc_line INTEGER,
    ctc_cop_kwh DECIMAL(38, 18)
);

CREATE TABLE store.cro1 (
    file_id INTEGER NOT NULL,
    line INTEGER NOT NULL,
    month DATE NOT NULL,
    cro1_cop_kwh DECIMAL(38, 18) NOT NULL,
    published_on DATE NOT NULL
);

CREATE TABLE store.control (
    file_id INTEGER NOT NULL,
    line INTEGER NOT NULL,
    controller VARCHAR NOT NULL,
    controller_type VARCHAR NOT NULL,
    controlled VARCHAR NOT NULL,
    controlled_type VARCHAR NOT NULL,
    declared_on DATE NOT NULL,
    ended_on DATE
);

-- The operator's table, the built-in one and XM's listing (which has no units), told apart by their file.
CREATE TABLE store.plant (
    file_id INTEGER NOT NULL,
    line INTEGER NOT NULL,
    unit VARCHAR,
    resource VARCHAR NOT NULL,
    sic_code VARCHAR,
    valid_from DATE,
    valid_to DATE
);
