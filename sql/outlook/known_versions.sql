-- Where the prescribed version of a price is still to come, the rules then take the latest one published.

UPDATE window_day SET prescribed_version = ''
WHERE NOT getvariable('known_now') AND NOT EXISTS (
    FROM held
    WHERE kind = 'trsd' AND day = price_day AND version = prescribed_version AND published_on <= known_on);
