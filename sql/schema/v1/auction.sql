-- Auctions. An auction's id covers its book and the code version, so its rows never change.
CREATE TABLE store.auction (
    auction_id VARCHAR NOT NULL,
    status VARCHAR NOT NULL,
    competition VARCHAR NOT NULL,
    complementary VARCHAR,
    average_cap_cop_kwh DECIMAL(18, 2),
    individual_cap_cop_kwh DECIMAL(18, 2),
    target_kwh DECIMAL(38, 6),
    evd_kwh DECIMAL(38, 6),
    ran_at TIMESTAMP NOT NULL,
    code_version VARCHAR NOT NULL
);

CREATE TABLE store.auction_file (
    auction_id VARCHAR NOT NULL,
    file_name VARCHAR NOT NULL,
    sha256 VARCHAR NOT NULL
);

CREATE TABLE store.auction_block (
    auction_id VARCHAR NOT NULL,
    block VARCHAR NOT NULL,
    hour INTEGER NOT NULL
);

CREATE TABLE store.auction_stage (
    auction_id VARCHAR NOT NULL,
    stage VARCHAR NOT NULL,
    energy_kwh DECIMAL(38, 6) NOT NULL,
    average_price_cop_kwh DECIMAL(18, 6),
    surplus_cop DECIMAL(38, 6) NOT NULL,
    contracts INTEGER NOT NULL,
    block_leftover_kwh DECIMAL(38, 6) NOT NULL,
    hourly_leftover_kwh DECIMAL(38, 6) NOT NULL,
    proof VARCHAR NOT NULL
);

CREATE TABLE store.auction_award (
    auction_id VARCHAR NOT NULL,
    stage VARCHAR NOT NULL,
    side VARCHAR NOT NULL,
    offer_id VARCHAR NOT NULL,
    party VARCHAR NOT NULL,
    block VARCHAR,
    arrival INTEGER NOT NULL,
    price_cop_kwh DECIMAL(18, 6) NOT NULL,
    offered_kwh DECIMAL(38, 6) NOT NULL,
    minimum_kwh DECIMAL(38, 6) NOT NULL,
    energy_kwh DECIMAL(38, 6) NOT NULL,
    result VARCHAR NOT NULL,
    reason VARCHAR
);

CREATE TABLE store.auction_contract (
    auction_id VARCHAR NOT NULL,
    stage VARCHAR NOT NULL,
    buy_offer_id VARCHAR NOT NULL,
    sell_offer_id VARCHAR NOT NULL,
    buyer VARCHAR NOT NULL,
    seller VARCHAR NOT NULL,
    block VARCHAR NOT NULL,
    block_kwh DECIMAL(18, 2) NOT NULL,
    hourly_kwh DECIMAL(18, 2) NOT NULL,
    price_cop_kwh DECIMAL(18, 2) NOT NULL
);

CREATE TABLE store.auction_breach (
    auction_id VARCHAR NOT NULL,
    stage VARCHAR NOT NULL,
    side VARCHAR NOT NULL,
    offer_id VARCHAR NOT NULL,
    party VARCHAR NOT NULL,
    location VARCHAR NOT NULL,
    rule VARCHAR NOT NULL
);

CREATE TABLE store.auction_share (
    auction_id VARCHAR NOT NULL,
    seller_group VARCHAR NOT NULL,
    projects VARCHAR NOT NULL,
    mean_daily_kwh DECIMAL(38, 6) NOT NULL,
    share DECIMAL(18, 6) NOT NULL,
    is_over_limit BOOLEAN NOT NULL
);

CREATE TABLE store.auction_dpnd (
    auction_id VARCHAR NOT NULL,
    retailer VARCHAR NOT NULL,
    obligation_kwh DECIMAL(38, 6) NOT NULL,
    contracted_kwh DECIMAL(38, 6) NOT NULL,
    initial_award_kwh DECIMAL(38, 6) NOT NULL,
    dpnd_kwh DECIMAL(38, 6) NOT NULL,
    energy_kwh DECIMAL(38, 6) NOT NULL
);
