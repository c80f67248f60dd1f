-- Revisions and what they rest on. The `history` schema shows every revision; all others the newest.
--
-- Analysts may open the views with DuckDB 1.x, so they avoid if() and state a difference's DECIMAL type.
CREATE SCHEMA IF NOT EXISTS history;

CREATE OR REPLACE VIEW history.revision AS
SELECT
    operating_day, revision, revision = max(revision) OVER (PARTITION BY operating_day) AS is_newest,
    ran_at, code_version, parameters, fingerprint, revision_id
FROM store.revision JOIN store.run USING (run_id);

CREATE OR REPLACE VIEW revision AS
SELECT * EXCLUDE (is_newest) FROM history.revision WHERE is_newest;

CREATE OR REPLACE VIEW input_file AS
SELECT
    kind, day AS file_day, nullif(version, '') AS version, nullif(agent, '') AS agent_folder,
    name AS file_name, sha256, size_bytes, origin, first_seen_at, problem, file_id
FROM store.file;

CREATE OR REPLACE VIEW history.evidence AS
SELECT operating_day, revision, role, input_file.* EXCLUDE (problem, file_id)
FROM store.revision JOIN store.evidence USING (revision_id) JOIN input_file USING (file_id);

CREATE OR REPLACE VIEW evidence AS
SELECT * EXCLUDE (revision) FROM history.evidence SEMI JOIN main.revision USING (operating_day, revision);

CREATE OR REPLACE VIEW notice AS
SELECT operating_day, code, subject, detail FROM main.revision JOIN store.notice USING (revision_id);
