-- The topics of a message that has several, such as the corrections of many days. Any other message has the
-- one topic of its row in store.message.

CREATE TABLE store.message_topic (
    message_number INTEGER NOT NULL,
    topic VARCHAR NOT NULL,
    operating_day DATE,
    revision INTEGER
);
