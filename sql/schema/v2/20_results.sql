-- The operator's own figures that a revision used, or found to differ from XM's.
CREATE TABLE store.own_figure (
    revision_id INTEGER NOT NULL,
    resource VARCHAR NOT NULL,
    configuration INTEGER,
    figure VARCHAR NOT NULL,  -- offer, csc, ctc, com or ocv
    own_cop_kwh DECIMAL(18, 9) NOT NULL,
    xm_cop_kwh DECIMAL(18, 9),
    is_used BOOLEAN NOT NULL,
    row_day DATE NOT NULL,
    file_id INTEGER NOT NULL,
    line INTEGER NOT NULL
);

ALTER TABLE store.verdict ADD COLUMN pref_is_ceiling BOOLEAN DEFAULT false;
