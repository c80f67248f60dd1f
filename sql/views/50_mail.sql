-- Each message, and what became of it. A row of store.delivery has one of these outcomes:
--
--   sent             The server accepted it.
--   failed           It did not leave. Every later notify tries again.
--   unconfirmed      The server never answered, so it may have arrived. Held after two: nobody gets a third copy.
--   address_refused  Held after three, because a new mailbox can take a while to be known.
--   refused          The server refused the message or its sender for good. Held at once.
--   released         The operator asked for a held message to be tried again, which restarts those counts.
--   cancelled        It went out of date.

CREATE OR REPLACE VIEW outbox AS
WITH event AS (
    SELECT *, coalesce(
        happened_at > max(happened_at) FILTER (outcome = 'released') OVER (PARTITION BY message_number), true
    ) AS is_counted
    FROM store.delivery
), fate AS (
    SELECT
        message_number,
        CASE
            WHEN bool_or(outcome = 'sent') THEN 'sent'
            WHEN bool_or(outcome = 'cancelled') THEN 'cancelled'
            ELSE 'failed'
        END AS status,
        count(*) FILTER (outcome NOT IN ('cancelled', 'released')) AS attempts,
        min(happened_at) FILTER (outcome = 'sent') AS sent_at,
        bool_or(outcome IN ('sent', 'unconfirmed')) AS may_have_arrived,
        last(detail ORDER BY happened_at) FILTER (outcome <> 'released') AS detail,
        count(*) FILTER (is_counted AND outcome = 'unconfirmed') >= 2
            OR count(*) FILTER (is_counted AND outcome = 'address_refused') >= 3
            OR count(*) FILTER (is_counted AND outcome = 'refused') >= 1 AS is_spent
    FROM event GROUP BY message_number
)
SELECT
    message_number, operating_day, revision, kind, topic, email, role, entity, sender, subject,
    coalesce(status, 'pending') AS status, coalesce(attempts, 0) AS attempts,
    coalesce(may_have_arrived, false) AS may_have_arrived, detail, composed_at, sent_at, message_id, sha256,
    coalesce(status = 'failed' AND is_spent, false) AS is_held
FROM store.message LEFT JOIN fate USING (message_number);

CREATE OR REPLACE VIEW outbox_day AS
SELECT message_number, operating_day, revision FROM store.message_topic
UNION ALL
SELECT message_number, operating_day, revision
FROM store.message ANTI JOIN store.message_topic USING (message_number) WHERE operating_day IS NOT NULL;
