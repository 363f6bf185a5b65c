"""The database's tables. A released script never changes: add another, and the version rises with it."""

from typing import Final

_VERSION_1 = """
CREATE TABLE settings (
    id INTEGER PRIMARY KEY,
    site_json TEXT NOT NULL,
    version TEXT NOT NULL,  -- of spanwatch
    UNIQUE (site_json, version)
);
CREATE TABLE sites (
    id TEXT PRIMARY KEY,
    settings_id INTEGER NOT NULL REFERENCES settings,
    baselines_json TEXT NOT NULL DEFAULT '{}',
    checkpoint_json TEXT
);
CREATE TABLE events (
    id TEXT PRIMARY KEY,
    site TEXT NOT NULL REFERENCES sites,
    settings_id INTEGER NOT NULL REFERENCES settings,
    status TEXT NOT NULL,
    start_s REAL NOT NULL,
    end_s REAL,
    order_s REAL NOT NULL,  -- its place in the history of the baselines
    event_json TEXT NOT NULL
);
CREATE INDEX events_by_start ON events (site, start_s, id);
CREATE INDEX events_by_order ON events (site, order_s);
CREATE TABLE traces (
    event_id TEXT PRIMARY KEY REFERENCES events ON DELETE CASCADE,
    packed BLOB NOT NULL
);
CREATE TABLE acceptances (
    site TEXT NOT NULL REFERENCES sites,
    order_s REAL NOT NULL,
    acceptance_json TEXT NOT NULL
);
CREATE TABLE records (
    site TEXT NOT NULL,
    digest TEXT NOT NULL,
    event_ids_json TEXT NOT NULL,
    PRIMARY KEY (site, digest)
);
CREATE TABLE alerts (
    number INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    site TEXT NOT NULL,
    subject TEXT NOT NULL,
    standing INTEGER NOT NULL,
    raised_s REAL NOT NULL,
    content TEXT NOT NULL,
    acknowledged_s REAL,
    acknowledged_by TEXT,
    acknowledged_note TEXT
);
CREATE INDEX alerts_by_subject ON alerts (site, subject, number);
CREATE INDEX alerts_standing ON alerts (site, subject) WHERE standing;
CREATE TABLE deliveries (
    alert INTEGER NOT NULL REFERENCES alerts (number),
    receiver TEXT NOT NULL,
    state TEXT NOT NULL,
    attempts INTEGER NOT NULL DEFAULT 0,
    due_s REAL,
    attempted_s REAL,
    error TEXT,
    PRIMARY KEY (alert, receiver)
) WITHOUT ROWID;
CREATE INDEX deliveries_undelivered ON deliveries (state, due_s) WHERE state != 'delivered';
"""

# Measurements apart from verdicts. `sites.baselines_json` is no longer read: `histories` is derived on opening.
_VERSION_2 = """
CREATE TABLE measurements (
    event_id TEXT PRIMARY KEY REFERENCES events ON DELETE CASCADE,
    measurement_json TEXT NOT NULL
);
CREATE TABLE histories (
    site TEXT PRIMARY KEY REFERENCES sites,
    entries INTEGER NOT NULL,  -- how many events and acceptances the state follows from
    version INTEGER NOT NULL,
    is_told INTEGER NOT NULL,
    order_s REAL NOT NULL,  -- the place of the last entry that the state follows from
    conditions INTEGER NOT NULL,  -- how many there have been until then
    state BLOB NOT NULL  -- compressed, for the sake of the checksum
);
CREATE TABLE snapshots (
    site TEXT NOT NULL REFERENCES sites,
    order_s REAL NOT NULL,
    conditions INTEGER NOT NULL,
    is_kept INTEGER NOT NULL,
    state BLOB NOT NULL
);
CREATE INDEX snapshots_by_order ON snapshots (site, order_s, is_kept);
CREATE TABLE windows (
    number INTEGER PRIMARY KEY,
    id TEXT NOT NULL,
    site TEXT NOT NULL REFERENCES sites,
    settings_id INTEGER NOT NULL REFERENCES settings,
    is_live INTEGER NOT NULL,
    start_s REAL NOT NULL,
    end_s REAL NOT NULL,
    order_s REAL NOT NULL,
    first_condition INTEGER,  -- the number of its first. This and the next two are NULL if the window does not count
    rank INTEGER,  -- where windows are thinned, the lowest is kept
    derived BLOB,
    is_dated_ahead INTEGER NOT NULL DEFAULT 0,  -- as of an event
    measurement BLOB NOT NULL
);
CREATE INDEX windows_by_id ON windows (id);
CREATE INDEX windows_by_start ON windows (site, start_s, end_s, is_live, rank);
CREATE INDEX windows_by_order ON windows (site, order_s);
CREATE INDEX windows_by_condition ON windows (site, first_condition, settings_id);
ALTER TABLE records ADD COLUMN windows_json TEXT NOT NULL DEFAULT '[]';
CREATE TABLE conditions (
    site TEXT NOT NULL REFERENCES sites,
    number INTEGER NOT NULL,
    part TEXT NOT NULL,
    event_id TEXT,
    condition_json TEXT NOT NULL,
    PRIMARY KEY (site, number)
);
CREATE INDEX conditions_by_event ON conditions (event_id);
CREATE TABLE untold_events (
    event_id TEXT PRIMARY KEY REFERENCES events ON DELETE CASCADE
);
CREATE TABLE rescues (
    number INTEGER PRIMARY KEY,
    site TEXT NOT NULL,
    rescue_json TEXT NOT NULL
);
CREATE TABLE identity (id TEXT NOT NULL);
INSERT INTO identity VALUES (lower(hex(randomblob(16))));
CREATE INDEX events_by_status ON events (site, status);
CREATE TABLE clock_offsets (
    number INTEGER PRIMARY KEY,
    site TEXT NOT NULL,
    start_s REAL NOT NULL,
    end_s REAL NOT NULL,
    offsets_json TEXT NOT NULL
);
CREATE INDEX clock_offsets_by_site ON clock_offsets (site, number);
-- Set when the site's time goes back to before the event's end.
ALTER TABLE events ADD COLUMN is_dated_ahead INTEGER NOT NULL DEFAULT 0;
ALTER TABLE acceptances ADD COLUMN settings_id INTEGER REFERENCES settings;
UPDATE acceptances SET settings_id = (
    SELECT settings_id FROM events JOIN settings ON settings.id = settings_id
    WHERE events.site = acceptances.site AND events.order_s < acceptances.order_s
        AND instr(site_json, '"id":"' || json_extract(acceptance_json, '$.part') || '"')
    ORDER BY events.order_s DESC LIMIT 1
);
"""

# A network's list. Its sites are other gateways', so none of these refers to `sites`.
_VERSION_3 = """
CREATE TABLE bridge_standings (
    site TEXT PRIMARY KEY,
    version INTEGER NOT NULL,
    standing_json TEXT NOT NULL
);
CREATE TABLE bridge_events (
    site TEXT NOT NULL,
    id TEXT NOT NULL,
    version INTEGER NOT NULL,
    received_s REAL NOT NULL,
    event_json TEXT NOT NULL,
    PRIMARY KEY (site, id)
);
CREATE TABLE bridge_contacts (
    site TEXT PRIMARY KEY,
    heard_s REAL,
    every_s REAL NOT NULL,
    is_silent INTEGER NOT NULL
);
CREATE TABLE local_events (key TEXT PRIMARY KEY);
CREATE TABLE shakemaps (
    id TEXT PRIMARY KEY,
    received_s REAL NOT NULL,
    origin_json TEXT NOT NULL,
    grid BLOB NOT NULL
);
CREATE TABLE inspections (
    number INTEGER PRIMARY KEY,
    bridge TEXT NOT NULL,
    inspection_json TEXT NOT NULL
);
CREATE INDEX inspections_by_bridge ON inspections (bridge, number);
"""

MIGRATIONS: Final = (_VERSION_1, _VERSION_2, _VERSION_3)
