-- The outbox. A message is recorded, and its bytes archived, before it is sent.

CREATE TABLE store.message (
    message_number INTEGER NOT NULL,
    message_id VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,
    topic VARCHAR NOT NULL,  -- A recipient hears of a topic once, and again only to correct it
    operating_day DATE,
    revision INTEGER,
    email VARCHAR NOT NULL,
    role VARCHAR NOT NULL,
    entity VARCHAR,
    sender VARCHAR NOT NULL,
    subject VARCHAR NOT NULL,
    sha256 VARCHAR NOT NULL,
    composed_at TIMESTAMP NOT NULL
);

CREATE TABLE store.delivery (
    message_number INTEGER NOT NULL,
    happened_at TIMESTAMP NOT NULL,
    outcome VARCHAR NOT NULL,  -- sent, failed, unconfirmed or cancelled
    detail VARCHAR
);

-- The revisions whose mail was worked out, even if none was due. 0 stands for a day without a result.
CREATE TABLE store.notified (
    operating_day DATE NOT NULL,
    revision INTEGER NOT NULL
);
