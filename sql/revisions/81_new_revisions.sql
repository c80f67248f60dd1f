-- Which of the tested days differ from their newest revision. Needs the variables `run_id` and `code_version`.
--
-- Notices and control links are part of the fingerprint because they carry the two inputs that are
-- not among the evidence: the week of OFEI files used for screening, and the holiday calendar.

CREATE OR REPLACE TEMP TABLE new_revision AS
WITH part AS (
    SELECT operating_day, concat_ws('|', role, kind, day, version, agent, sha256) AS text
    FROM evidence JOIN store.file USING (file_id)
    UNION ALL
    SELECT operating_day, concat_ws('|', code, subject, detail) FROM notice
    UNION ALL
    SELECT operating_day, concat_ws('|', line, in_force_from) FROM control_link
), tested AS (
    SELECT operating_day, sha256(concat_ws(chr(10),
        getvariable('code_version'), getvariable('parameters'), string_agg(text, chr(10) ORDER BY text)
    )) AS fingerprint
    FROM part ANTI JOIN stopped USING (operating_day)
    GROUP BY operating_day
), newest AS (
    SELECT operating_day, max(revision) AS revision, arg_max(fingerprint, revision) AS fingerprint
    FROM store.revision GROUP BY operating_day
)
SELECT
    (SELECT coalesce(max(revision_id), 0) FROM store.revision) + row_number() OVER (ORDER BY operating_day)
        AS revision_id,
    getvariable('run_id') AS run_id,
    operating_day,
    coalesce(newest.revision, 0) + 1 AS revision,
    tested.fingerprint
FROM tested LEFT JOIN newest USING (operating_day)
WHERE tested.fingerprint IS DISTINCT FROM newest.fingerprint;
