-- Which of the tested days differ from their newest revision. Needs the variables `run_id` and `code_version`.
--
-- XM's files count by their hashes. The operator's tables count by the values that the day took from them,
-- so that a row for another day, a moved line or a file saved again makes no revision. The notices carry
-- the rest: the week of OFEI files used for screening, and the setting `whole_offer_days`.

CREATE OR REPLACE TEMP TABLE new_revision AS
WITH part AS (
    SELECT operating_day, concat_ws('|', role, kind, day, version, agent, sha256) AS text
    FROM evidence JOIN store.file USING (file_id) WHERE day IS NOT NULL
    UNION ALL
    SELECT operating_day, concat_ws('|', 'cro1', month, cro1_cop_kwh) FROM day_cro1
    UNION
    SELECT operating_day, concat_ws('|', controller, controller_type, controlled, controlled_type, in_force_from)
    FROM control_link
    UNION ALL
    SELECT operating_day, concat_ws('|', 'unit', line, resource) FROM declaration WHERE resource <> name
    UNION ALL
    SELECT operating_day, concat_ws('|', 'sic', resource, sic_code) FROM thermal
    UNION ALL
    SELECT operating_day, concat_ws('|', figure, resource, configuration, own_cop_kwh, row_day) FROM own_figure
    UNION ALL
    SELECT operating_day, concat_ws('|', code, subject, detail) FROM notice
), tested AS (
    SELECT operating_day, sha256(concat_ws(chr(10),
        getvariable('code_version'),
        json_merge_patch(getvariable('parameters'), '{"whole_offer_days": null}'),
        array_to_string(list_sort(list(text)), chr(10))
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
