-- Each message, and what became of it.

CREATE OR REPLACE VIEW outbox AS
WITH fate AS (
    SELECT
        message_number,
        CASE
            WHEN bool_or(outcome = 'sent') THEN 'sent'
            WHEN bool_or(outcome = 'cancelled') THEN 'cancelled'
            ELSE 'failed'
        END AS status,
        count(*) FILTER (outcome <> 'cancelled') AS attempts,
        min(happened_at) FILTER (outcome = 'sent') AS sent_at,
        bool_or(outcome IN ('sent', 'unconfirmed')) AS may_have_arrived,
        last(detail ORDER BY happened_at) AS detail
    FROM store.delivery GROUP BY message_number
)
SELECT
    message_number, operating_day, revision, kind, topic, email, role, entity, sender, subject,
    coalesce(status, 'pending') AS status, coalesce(attempts, 0) AS attempts,
    coalesce(may_have_arrived, false) AS may_have_arrived, detail, composed_at, sent_at, message_id, sha256
FROM store.message LEFT JOIN fate USING (message_number);
