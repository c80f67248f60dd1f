-- Does the day's OFEI look whole? It has no trailer, so a copy cut at a line end reads as a smaller
-- market in which everyone is pivotal. Only the week before can tell. These limits are ours, not law.

CREATE OR REPLACE TEMP TABLE recent_ofei AS
SELECT operating_day, held.day, file_id
FROM day JOIN held ON held.day BETWEEN operating_day - 7 AND operating_day - 1
WHERE kind = 'ofei' AND NOT is_refused;

-- Price rows are left out, since XM's public copy gains them only when the month closes.
CREATE OR REPLACE TEMP TABLE ofei_outline AS
SELECT file_id, line, name, type, if(type = 'D', list_sum(mw), 0)::DOUBLE AS mwh
FROM store.ofei
WHERE type IN ('D', 'C') AND file_id IN (SELECT ofei_file_id FROM day UNION SELECT file_id FROM recent_ofei);

CREATE OR REPLACE TEMP TABLE ofei_size AS
SELECT
    file_id, count(*) AS row_count, sum(mwh) AS mwh,
    max(line) AS last_line, arg_max(name, line) AS last_name, arg_max(type, line) AS last_type
FROM ofei_outline GROUP BY file_id;

-- What came after the day's last row in the fullest recent OFEI, and is nowhere in the day's.
CREATE OR REPLACE TEMP TABLE missing_tail AS
WITH comparison AS (
    SELECT
        operating_day, ofei_file_id, recent.day AS compared_day, recent.file_id, theirs.mwh AS compared_mwh,
        ours.last_line, ours.last_name, ours.last_type
    FROM day
    JOIN recent_ofei AS recent USING (operating_day)
    JOIN ofei_size AS theirs ON theirs.file_id = recent.file_id
    JOIN ofei_size AS ours ON ours.file_id = ofei_file_id
    WHERE ours.row_count < theirs.row_count
        AND operating_day NOT IN (SELECT unnest(whole_offer_days) FROM setting)
    QUALIFY row_number() OVER (PARTITION BY operating_day ORDER BY theirs.row_count DESC, recent.day DESC) = 1
)
SELECT
    operating_day, ofei_file_id, compared_day, comparison.file_id, last_line, last_name,
    sum(tail.mwh) / any_value(compared_mwh) AS lost_share
FROM comparison
JOIN ofei_outline AS anchor
    ON anchor.file_id = comparison.file_id AND anchor.name = last_name AND anchor.type = last_type
JOIN ofei_outline AS tail ON tail.file_id = comparison.file_id AND tail.line > anchor.line
ANTI JOIN ofei_outline AS kept ON kept.file_id = ofei_file_id AND kept.name = tail.name AND kept.type = tail.type
GROUP BY operating_day, ofei_file_id, compared_day, comparison.file_id, last_line, last_name;

-- A smaller loss may be a plant that left the market: the day is tested, provisionally.
INSERT INTO stopped
SELECT operating_day, 'ofei', operating_day, ofei_file_id, format(
    'line {}: the file looks cut after {}. What followed there on {} is missing, {:.0f}% of that day''s '
    || 'availability. If the file is whole, add {} to the whole_offer_days setting',
    last_line, last_name, compared_day, 100 * lost_share, operating_day)
FROM missing_tail WHERE lost_share >= 0.05;

CREATE OR REPLACE TEMP TABLE availability_change AS
SELECT operating_day, any_value(ours.mwh) / median(theirs.mwh) - 1 AS change
FROM day
JOIN recent_ofei AS recent USING (operating_day)
JOIN ofei_size AS theirs ON theirs.file_id = recent.file_id
JOIN ofei_size AS ours ON ours.file_id = ofei_file_id
GROUP BY operating_day;
