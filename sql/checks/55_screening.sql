-- Does the day's OFEI look whole? It has no trailer, so a copy cut at a line end reads as a smaller
-- market in which everyone is pivotal. Only the week before can tell. These limits are ours, not law.

CREATE OR REPLACE TEMP TABLE recent_ofei AS
SELECT operating_day, held.day, file_id
FROM day JOIN held ON held.day BETWEEN operating_day - 7 AND operating_day - 1
WHERE kind = 'ofei' AND NOT is_refused;

-- Price rows are left out, since XM's public copy gains them only when the month closes.
CREATE OR REPLACE TEMP VIEW unpriced_line AS
SELECT file_id, line, agent, name, type, mw, if(type = 'D', list_sum(mw), 0)::DOUBLE AS mwh
FROM store.ofei WHERE type IN ('D', 'C');

CREATE OR REPLACE TEMP TABLE ofei_size AS
SELECT file_id, count(*) AS row_count, sum(mwh) AS mwh, max(line) AS last_line
FROM unpriced_line WHERE file_id IN (SELECT ofei_file_id FROM day UNION SELECT file_id FROM recent_ofei)
GROUP BY file_id;

-- A day that the operator declares whole shows the market as it now is, so no later day is compared with
-- an earlier one.
CREATE OR REPLACE TEMP TABLE comparable_ofei AS
FROM recent_ofei AS recent
ANTI JOIN (SELECT unnest(whole_offer_days) AS whole_day FROM setting)
    ON recent.day < whole_day AND whole_day <= operating_day;

-- The fullest of those, if it is fuller than the day's.
CREATE OR REPLACE TEMP TABLE fuller_ofei AS
SELECT
    operating_day, ofei_file_id, recent.day AS compared_day, recent.file_id, theirs.mwh AS compared_mwh,
    ours.last_line
FROM day
JOIN comparable_ofei AS recent USING (operating_day)
JOIN ofei_size AS theirs ON theirs.file_id = recent.file_id
JOIN ofei_size AS ours ON ours.file_id = ofei_file_id
WHERE ours.row_count < theirs.row_count
QUALIFY row_number() OVER (PARTITION BY operating_day ORDER BY theirs.row_count DESC, recent.day DESC) = 1;

CREATE OR REPLACE TEMP TABLE ofei_outline AS
SELECT * EXCLUDE (mw), list_max(mw) AS peak_mw
FROM unpriced_line WHERE file_id IN (SELECT unnest([ofei_file_id, file_id]) FROM fuller_ofei);

-- What follows there the day's last row in common, and is nowhere in the day's file. An agent whose
-- block is followed by another's has lost nothing to a cut, and one that ends with a new name may
-- only have renamed its plants.
CREATE OR REPLACE TEMP TABLE missing_tail AS
WITH ending AS (
    SELECT
        operating_day, arg_max(ours.name, ours.line) AS last_name,
        arg_max(if(theirs.line IS NULL, '', ours.agent), ours.line) AS open_agent,
        coalesce(arg_max(theirs.line, ours.line) FILTER (theirs.line IS NOT NULL), 0) AS last_common_line
    FROM fuller_ofei AS fuller
    JOIN ofei_outline AS ours ON ours.file_id = ofei_file_id
    LEFT JOIN ofei_outline AS theirs
        ON theirs.file_id = fuller.file_id AND theirs.name = ours.name AND theirs.type = ours.type
    GROUP BY operating_day
), lost AS (
    SELECT fuller.*, last_name, tail.type, tail.mwh, tail.peak_mw
    FROM fuller_ofei AS fuller
    JOIN ending USING (operating_day)
    JOIN ofei_outline AS tail ON tail.file_id = fuller.file_id AND tail.line > last_common_line
    ANTI JOIN ofei_outline AS kept
        ON kept.file_id = ofei_file_id AND kept.name = tail.name AND kept.type = tail.type
    ANTI JOIN (SELECT DISTINCT file_id, agent FROM ofei_outline) AS closed
        ON closed.file_id = ofei_file_id AND closed.agent = tail.agent AND closed.agent <> open_agent
)
SELECT
    operating_day, ofei_file_id, compared_day, file_id, last_line, last_name,
    sum(mwh) / any_value(compared_mwh) AS lost_share,
    sum(peak_mw) AS lost_mw,
    -- Too little for central dispatch, so no offer or fuel is lost with it.
    bool_and(type = 'D') AND lost_mw < 20 AS is_minor
FROM lost
GROUP BY operating_day, ofei_file_id, compared_day, file_id, last_line, last_name;

-- A smaller loss may be a plant that left the market: the day is tested, and 71_verdicts.sql
-- says which verdicts are provisional for it.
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

CREATE OR REPLACE TEMP TABLE plant_without_units AS
SELECT plant.* FROM named_plant AS plant
ANTI JOIN (FROM declaration WHERE type = 'D') AS unit USING (operating_day, resource);

-- A combined cycle's unknown units would count beside its configurations, and could hide a pivotal agent.
INSERT INTO stopped
SELECT operating_day, 'ofei', operating_day, ofei_file_id, format(
    'line {}: {} declares configurations, but none of its units is known, so it could be counted twice. '
    || 'List its units in the resources table', line, resource)
FROM plant_without_units AS plant JOIN day USING (operating_day)
WHERE has_configurations AND (
    key NOT IN (SELECT resource_key FROM plant_table WHERE unit_key IS NOT NULL)
    OR (operating_day, agent) IN (SELECT operating_day, agent FROM declaration WHERE is_stray_unit));
