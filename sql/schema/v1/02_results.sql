-- Runs, the revisions that they made, and each revision's results. sql/store_revisions.sql fills them.

CREATE TABLE store.run (
    run_id INTEGER NOT NULL,
    ran_at TIMESTAMP NOT NULL,
    code_version VARCHAR NOT NULL,
    parameters VARCHAR NOT NULL,  -- JSON: the figures of law and the settings that bear on a verdict
    last_fetch_id INTEGER NOT NULL,  -- The run saw the fetches up to this one
    reference_file_ids INTEGER[] NOT NULL
);

CREATE TABLE store.revision (
    revision_id INTEGER NOT NULL,
    run_id INTEGER NOT NULL,
    operating_day DATE NOT NULL,
    revision INTEGER NOT NULL,
    fingerprint VARCHAR NOT NULL
);

CREATE TABLE store.day_term (
    revision_id INTEGER NOT NULL,
    ofei_file_id INTEGER NOT NULL,
    pronsin_file_id INTEGER NOT NULL,
    has_prices BOOLEAN NOT NULL,
    ior_threshold DECIMAL(12, 6) NOT NULL,
    price_multiplier DECIMAL(12, 6) NOT NULL,
    cost_multiplier DECIMAL(12, 6) NOT NULL,
    cro1_month DATE,
    cro1_cop_kwh DECIMAL(18, 9),
    cro1_file_id INTEGER,
    cro1_line INTEGER
);

CREATE TABLE store.evidence (
    revision_id INTEGER NOT NULL,
    file_id INTEGER NOT NULL,
    role VARCHAR NOT NULL
);

CREATE TABLE store.notice (
    revision_id INTEGER NOT NULL,
    code VARCHAR NOT NULL,
    subject VARCHAR,
    detail VARCHAR
);

-- The resource of each line of the day's OFEI.
CREATE TABLE store.line_resource (
    revision_id INTEGER NOT NULL,
    line INTEGER NOT NULL,
    resource VARCHAR NOT NULL,
    is_counted BOOLEAN NOT NULL
);

CREATE TABLE store.control_link (
    revision_id INTEGER NOT NULL,
    controller VARCHAR NOT NULL,
    controller_type VARCHAR NOT NULL,
    controlled VARCHAR NOT NULL,
    controlled_type VARCHAR NOT NULL,
    in_force_from DATE NOT NULL,
    file_id INTEGER NOT NULL,
    line INTEGER NOT NULL
);

CREATE TABLE store.holding (
    revision_id INTEGER NOT NULL,
    level VARCHAR NOT NULL,
    entity VARCHAR NOT NULL,
    resource VARCHAR NOT NULL
);

CREATE TABLE store.market_hour (
    revision_id INTEGER NOT NULL,
    hour INTEGER NOT NULL,
    available_mw DECIMAL(18, 10) NOT NULL,
    demand_mw DECIMAL(18, 10) NOT NULL,
    mean_price_cop_kwh DECIMAL(18, 9),
    pref_cop_kwh DECIMAL(18, 9),
    basis VARCHAR,
    is_provisional BOOLEAN NOT NULL,
    reason VARCHAR
);

CREATE TABLE store.entity_hour (
    revision_id INTEGER NOT NULL,
    level VARCHAR NOT NULL,
    entity VARCHAR NOT NULL,
    hour INTEGER NOT NULL,
    offered_mw DECIMAL(18, 10) NOT NULL,
    is_pivotal BOOLEAN NOT NULL
);

CREATE TABLE store.price_term (
    revision_id INTEGER NOT NULL,
    price_day DATE NOT NULL,
    prescribed_version VARCHAR NOT NULL,
    version VARCHAR,
    choice VARCHAR NOT NULL,
    file_id INTEGER,
    trsm_file_id INTEGER
);

CREATE TABLE store.thermal_term (
    revision_id INTEGER NOT NULL,
    resource VARCHAR NOT NULL,
    sic_code VARCHAR,
    basis VARCHAR,
    technology VARCHAR NOT NULL,
    fuel VARCHAR NOT NULL,
    fuel_day DATE NOT NULL,
    cost_day DATE,
    cost_file_id INTEGER,
    tdia_file_id INTEGER,
    com_code VARCHAR NOT NULL,
    peer_count INTEGER,
    csc_cop_kwh DECIMAL(18, 9),
    ctc_cop_kwh DECIMAL(18, 9),
    com_cop_kwh DECIMAL(18, 9),
    ocv_cop_kwh DECIMAL(18, 9),
    pref_cop_kwh DECIMAL(18, 9),
    is_provisional BOOLEAN NOT NULL,
    reason VARCHAR
);

CREATE TABLE store.verdict (
    revision_id INTEGER NOT NULL,
    resource VARCHAR NOT NULL,
    configuration INTEGER,
    hour INTEGER NOT NULL,
    offer_cop_kwh DECIMAL(18, 9),
    pref_cop_kwh DECIMAL(18, 9),
    verdict VARCHAR NOT NULL,
    is_provisional BOOLEAN NOT NULL,
    reason VARCHAR
);
