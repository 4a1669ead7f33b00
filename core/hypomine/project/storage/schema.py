"""The tables of a project file, as an ordered list of migrations.

To change the schema, append a step. Never edit one that has been released.
"""

import math
import sqlite3
from collections.abc import Sequence

APPLICATION_ID = int.from_bytes(b"HYPO")

_FIRST = (
    "CREATE TABLE properties (key TEXT PRIMARY KEY, value TEXT NOT NULL)",
    """CREATE TABLE networks (
        version INTEGER PRIMARY KEY, created INTEGER NOT NULL, note TEXT NOT NULL,
        content TEXT NOT NULL)""",
    """CREATE TABLE models (
        version INTEGER PRIMARY KEY, created INTEGER NOT NULL, note TEXT NOT NULL,
        content TEXT NOT NULL)""",
    """CREATE TABLE events (
        id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, time INTEGER,
        preferred INTEGER REFERENCES origins ON DELETE SET NULL,
        status TEXT NOT NULL DEFAULT 'new', kind TEXT NOT NULL DEFAULT 'tremor',
        panel TEXT NOT NULL DEFAULT '', comment TEXT NOT NULL DEFAULT '',
        energy REAL, energy_source TEXT NOT NULL DEFAULT '', moment REAL, corner REAL,
        cut_start INTEGER, cut_end INTEGER,
        pick_count INTEGER NOT NULL DEFAULT 0, direction_count INTEGER NOT NULL DEFAULT 0)""",
    "CREATE TABLE plans (name TEXT PRIMARY KEY, content TEXT NOT NULL)",
    """CREATE TABLE picks (
        event INTEGER NOT NULL REFERENCES events ON DELETE CASCADE, place INTEGER NOT NULL,
        sensor TEXT NOT NULL, phase TEXT NOT NULL, time INTEGER NOT NULL, uncertainty REAL,
        rejected INTEGER NOT NULL, polarity INTEGER NOT NULL, channel TEXT NOT NULL,
        PRIMARY KEY (event, place)) WITHOUT ROWID""",
    """CREATE TABLE directions (
        event INTEGER NOT NULL REFERENCES events ON DELETE CASCADE, place INTEGER NOT NULL,
        sensor TEXT NOT NULL, azimuth REAL NOT NULL, dip REAL NOT NULL, uncertainty REAL,
        linearity REAL, azimuth_only INTEGER NOT NULL, rejected INTEGER NOT NULL,
        window_start INTEGER, window_end INTEGER, band_low REAL, band_high REAL, notch REAL,
        PRIMARY KEY (event, place)) WITHOUT ROWID""",
    """CREATE TABLE origins (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        event INTEGER NOT NULL REFERENCES events ON DELETE CASCADE,
        created INTEGER NOT NULL, draft INTEGER NOT NULL, method TEXT NOT NULL,
        east REAL NOT NULL, north REAL NOT NULL, up REAL NOT NULL, time INTEGER, rms REAL,
        across_error REAL, up_error REAL,
        network INTEGER REFERENCES networks, model INTEGER REFERENCES models,
        result TEXT NOT NULL, basis TEXT)""",
    # A catalogue is listed from this alone, without reading the long rows.
    """CREATE INDEX origins_in_brief
        ON origins (id, time, method, east, north, up, across_error, up_error)""",
    "CREATE INDEX origins_by_event ON origins (event)",
    "CREATE INDEX events_by_origin ON events (preferred)",
    """CREATE TABLE records (
        id INTEGER PRIMARY KEY, file TEXT NOT NULL UNIQUE, sha256 TEXT NOT NULL UNIQUE,
        first_sample INTEGER NOT NULL, last_sample INTEGER NOT NULL)""",
    """CREATE TABLE event_records (
        event INTEGER NOT NULL REFERENCES events ON DELETE CASCADE,
        record INTEGER NOT NULL REFERENCES records,
        PRIMARY KEY (event, record)) WITHOUT ROWID""",
    "CREATE INDEX events_by_record ON event_records (record)",
)

_SECOND = (
    # The kind says how `content` is read, so that a new kind of model needs no new format.
    "ALTER TABLE models ADD COLUMN kind TEXT NOT NULL DEFAULT 'layers'",
    "CREATE TABLE maps (digest TEXT PRIMARY KEY, content TEXT NOT NULL)",
    """CREATE TABLE triggers (
        record INTEGER PRIMARY KEY REFERENCES records, sensors TEXT NOT NULL, time INTEGER)""",
    """CREATE TABLE joins (
        event INTEGER NOT NULL REFERENCES events ON DELETE CASCADE, state TEXT NOT NULL,
        other TEXT NOT NULL, recorder TEXT NOT NULL, late REAL)""",
    "CREATE INDEX joins_by_event ON joins (event)",
    "CREATE INDEX joins_by_other ON joins (other)",
    "CREATE INDEX joins_asked ON joins (state) WHERE state = 'question'",
    "CREATE INDEX events_by_time ON events (time)",
    "CREATE INDEX records_by_time ON records (last_sample)",
    "CREATE INDEX records_by_name ON records (file COLLATE NOCASE)",
    "ALTER TABLE picks ADD COLUMN automatic INTEGER NOT NULL DEFAULT 0",
    *(
        f"ALTER TABLE events ADD COLUMN {column}"
        for column in (
            "moment_source TEXT NOT NULL DEFAULT ''",
            *(f"{name} REAL" for name in ("rigidity", "radius", "energy_ratio", "peak_velocity")),
            "size_note TEXT NOT NULL DEFAULT ''",
            # The origin that the size was last measured for, or 0 for none.
            "size_origin INTEGER",
            # The reasons for review, and those of them that were seen in the record.
            *(f"{name} INTEGER NOT NULL DEFAULT 0" for name in ("flags", "record_flags")),
            # Of the type: 'proposed', 'given' by a person, or as it came.
            "kind_source TEXT NOT NULL DEFAULT ''",
        )
    ),
    "ALTER TABLE origins ADD COLUMN automatic INTEGER",
    # Whether the event stood as reviewed when this origin was last its preferred one.
    "ALTER TABLE origins ADD COLUMN reviewed INTEGER NOT NULL DEFAULT 0",
    "CREATE INDEX events_sized ON events (size_origin, preferred) WHERE size_origin IS NOT NULL",
    """UPDATE events SET moment_source = 'measured', size_origin = coalesce(preferred, 0)
    WHERE energy_source = 'measured' AND moment IS NOT NULL""",
    # Format 1 stored its defaults as numbers. They are automatic now, but not in its origins.
    *(
        f"""UPDATE properties SET value = json_set(value, '$.{key}', NULL)
        WHERE key = 'settings' AND json_valid(value) AND json_extract(value, '$.{key}') = {usual}"""
        for key, usual in (("model_error", 0.03), ("pick_uncertainty", 0.002))
    ),
    # Its origins also keep the search volume that they had by default.
    """WITH places AS (
        SELECT version, json_extract(value, '$.east') AS e, json_extract(value, '$.north') AS n,
            json_extract(value, '$.up') AS u FROM networks, json_each(content)),
    arrays AS (
        SELECT version, min(e) AS e0, max(e) AS e1, min(n) AS n0, max(n) AS n1, min(u) AS u0,
            max(u) AS u1, max(max(e) - min(e), max(n) - min(n), max(u) - min(u)) AS span
        FROM places GROUP BY version),
    margins AS (
        SELECT arrays.*, max(0.5 * span, 500) AS beside, max(0.3 * span, 500) AS below,
            models.version AS model, json_extract(content, '$[0].top') AS top FROM arrays, models),
    volumes AS (
        SELECT version, model, json_array(
            floor(e0 - beside), ceil(e1 + beside), floor(n0 - beside), ceil(n1 + beside),
            floor(u0 - below), ceil(min(u1 + below, iif(top > u0, max(top, u1), u1 + below)))
        ) AS volume FROM margins)
    UPDATE origins SET basis = json_set(basis, '$.settings.volume', json((
        SELECT volume FROM volumes WHERE version = network AND volumes.model = origins.model)))
    WHERE json_valid(basis) AND json_type(basis, '$.settings.volume') = 'null'""",
)

MIGRATIONS: list[Sequence[str]] = [_FIRST, _SECOND]


def version_of(database: sqlite3.Connection) -> int:
    return database.execute("PRAGMA user_version").fetchone()[0]


def migrate(database: sqlite3.Connection, version: int) -> None:
    # Not every build of SQLite has these.
    database.create_function("floor", 1, math.floor)
    database.create_function("ceil", 1, math.ceil)
    for step in MIGRATIONS[version_of(database) : version]:
        for statement in step:
            database.execute(statement)
    database.execute(f"PRAGMA user_version = {version}")
    database.execute(f"PRAGMA application_id = {APPLICATION_ID}")


def definitions(database: sqlite3.Connection) -> list[str]:
    """Every table, index, view and trigger, less the statistics that a database tool may add."""
    rows = database.execute("SELECT sql FROM sqlite_master WHERE sql IS NOT NULL")
    texts = (" ".join(str(text).split()) for (text,) in rows)
    return sorted(text for text in texts if not text.startswith("CREATE TABLE sqlite_stat"))
