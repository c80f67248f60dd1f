-- Every auction that was cleared or refused. Filter on auction_id: each book is an auction of its own.
CREATE OR REPLACE VIEW auction AS FROM store.auction;
CREATE OR REPLACE VIEW auction_file AS FROM store.auction_file;
CREATE OR REPLACE VIEW auction_stage AS FROM store.auction_stage;
CREATE OR REPLACE VIEW auction_award AS FROM store.auction_award;
CREATE OR REPLACE VIEW auction_contract AS FROM store.auction_contract;
CREATE OR REPLACE VIEW auction_breach AS FROM store.auction_breach;
CREATE OR REPLACE VIEW auction_share AS FROM store.auction_share;
CREATE OR REPLACE VIEW auction_dpnd AS FROM store.auction_dpnd;

CREATE OR REPLACE VIEW auction_contract_hour AS
SELECT auction_id, stage, buy_offer_id, sell_offer_id, buyer, seller, hour, hourly_kwh, price_cop_kwh
FROM store.auction_contract JOIN store.auction_block USING (auction_id, block);
