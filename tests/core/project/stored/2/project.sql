PRAGMA application_id = 1213812815;
PRAGMA user_version = 2;
BEGIN TRANSACTION;
CREATE TABLE directions (
        event INTEGER NOT NULL REFERENCES events ON DELETE CASCADE, place INTEGER NOT NULL,
        sensor TEXT NOT NULL, azimuth REAL NOT NULL, dip REAL NOT NULL, uncertainty REAL,
        linearity REAL, azimuth_only INTEGER NOT NULL, rejected INTEGER NOT NULL,
        window_start INTEGER, window_end INTEGER, band_low REAL, band_high REAL, notch REAL,
        PRIMARY KEY (event, place)) WITHOUT ROWID;
INSERT INTO "directions" VALUES(1,0,'007',10.0,-20.0,1.5,0.98,1,0,1709618400000000000,1709618400000000005,NULL,200.0,50.0);
CREATE TABLE event_records (
        event INTEGER NOT NULL REFERENCES events ON DELETE CASCADE,
        record INTEGER NOT NULL REFERENCES records,
        PRIMARY KEY (event, record)) WITHOUT ROWID;
INSERT INTO "event_records" VALUES(1,1);
INSERT INTO "event_records" VALUES(2,1);
CREATE TABLE events (
        id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, time INTEGER,
        preferred INTEGER REFERENCES origins ON DELETE SET NULL,
        status TEXT NOT NULL DEFAULT 'new', kind TEXT NOT NULL DEFAULT 'tremor',
        panel TEXT NOT NULL DEFAULT '', comment TEXT NOT NULL DEFAULT '',
        energy REAL, energy_source TEXT NOT NULL DEFAULT '', moment REAL, corner REAL,
        cut_start INTEGER, cut_end INTEGER,
        pick_count INTEGER NOT NULL DEFAULT 0, direction_count INTEGER NOT NULL DEFAULT 0, moment_source TEXT NOT NULL DEFAULT '', rigidity REAL, radius REAL, energy_ratio REAL, peak_velocity REAL, size_note TEXT NOT NULL DEFAULT '', size_origin INTEGER, flags INTEGER NOT NULL DEFAULT 0, record_flags INTEGER NOT NULL DEFAULT 0, kind_source TEXT NOT NULL DEFAULT '');
INSERT INTO "events" VALUES(1,'E1',1709618400000000001,2,'reviewed','blast','G-7','Felt at the face',100000.0,'typed',300000000000.0,42.0,NULL,NULL,1,1,'',NULL,NULL,NULL,NULL,'',NULL,0,0,'');
INSERT INTO "events" VALUES(2,'cut',1709618400000000010,NULL,'new','tremor','','',NULL,'',NULL,NULL,1709618400000000010,1709618400000000020,0,0,'',NULL,NULL,NULL,NULL,'',NULL,0,0,'');
CREATE TABLE maps (digest TEXT PRIMARY KEY, content TEXT NOT NULL);
INSERT INTO "maps" VALUES('a digest','{"target": {"east": [0, 9, 2], "north": [0, 0, 1], "up": [-9, -9, 1], "outline": [], "section": false}, "errors": [[[[4.5, null]]], [[[20.0, null]]]], "draws": 50, "notes": []}');
CREATE TABLE models (
        version INTEGER PRIMARY KEY, created INTEGER NOT NULL, note TEXT NOT NULL,
        content TEXT NOT NULL, kind TEXT NOT NULL DEFAULT 'layers');
INSERT INTO "models" VALUES(1,1797852641323968938,'First table','[{"top": 0.0, "vp": 5000.0, "vs": null, "name": "", "anisotropy": 1.0}]','layers');
INSERT INTO "models" VALUES(2,1797852641357371087,'Calibrated','[{"top": 0.0, "vp": 2200.0, "vs": 1100.0, "name": "Sand", "anisotropy": 1.0}, {"top": -400.0, "vp": 5900.0, "vs": 3300.0, "name": "Dolomite", "anisotropy": 1.0}]','layers');
CREATE TABLE networks (
        version INTEGER PRIMARY KEY, created INTEGER NOT NULL, note TEXT NOT NULL,
        content TEXT NOT NULL);
INSERT INTO "networks" VALUES(1,1797852641323726314,'First table','[{"name": "007", "east": 1.5, "north": 2.5, "up": -900.0, "components": 3, "start": 1708618400000000000, "end": 1710618400000000000, "channels": [{"code": "E", "azimuth": 95.0, "dip": 1.0, "gain": 200000000.0}, {"code": "N", "azimuth": 5.0, "dip": 0.0, "gain": 200000000.0}, {"code": "Z", "azimuth": 0.0, "dip": -90.0, "gain": -200000000.0}], "phases": "PS"}]');
INSERT INTO "networks" VALUES(2,1797852641353928140,'One more','[{"name": "007", "east": 1.5, "north": 2.5, "up": -900.0, "components": 3, "start": 1708618400000000000, "end": 1710618400000000000, "channels": [{"code": "E", "azimuth": 95.0, "dip": 1.0, "gain": 200000000.0}, {"code": "N", "azimuth": 5.0, "dip": 0.0, "gain": 200000000.0}, {"code": "Z", "azimuth": 0.0, "dip": -90.0, "gain": -200000000.0}], "phases": "PS"}, {"name": "\u017belazny", "east": 400.0, "north": -30.0, "up": -910.0, "components": 1, "start": null, "end": null, "channels": [], "phases": "P"}]');
CREATE TABLE origins (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        event INTEGER NOT NULL REFERENCES events ON DELETE CASCADE,
        created INTEGER NOT NULL, draft INTEGER NOT NULL, method TEXT NOT NULL,
        east REAL NOT NULL, north REAL NOT NULL, up REAL NOT NULL, time INTEGER, rms REAL,
        across_error REAL, up_error REAL,
        network INTEGER REFERENCES networks, model INTEGER REFERENCES models,
        result TEXT NOT NULL, basis TEXT, automatic INTEGER, reviewed INTEGER NOT NULL DEFAULT 0);
INSERT INTO "origins" VALUES(1,1,1797852641393420377,0,'surveyed',11.0,21.0,-801.0,NULL,NULL,NULL,NULL,NULL,NULL,'{"covariance": null, "up_interval": null, "alternatives": [], "arrivals": [], "directions": [], "layer_probabilities": [], "depth_curve": null, "figures": {}, "warnings": []}',NULL,NULL,0);
INSERT INTO "origins" VALUES(2,1,1797852641398155604,1,'times',10.0,20.0,-800.0,1709618399900000000,0.0015,7.42139013711999,10.5,2,2,'{"covariance": [[4.0, 1.0, 0.0], [1.0, 9.0, 2.0], [0.0, 2.0, 25.0]], "up_interval": [-812.0, -791.0], "alternatives": [[10.0, 20.0, -1000.0, 0.1]], "arrivals": [["007", "P", -0.001, 0.9]], "directions": [["007", 3.0, 1.0]], "layer_probabilities": [0.25, 0.75], "depth_curve": [-1200.0, -100.0, [0.1, 1.0, 0.2]], "figures": {"m0": 0.002}, "warnings": ["Few picks."]}','{"settings": {"method": "times", "solver": "auto", "solve": ["vp"], "phases": "P", "volume": [-500.0, 500.0, -400.0, 400.0, -1200.0, -100.0], "model_error": 0.04, "pick_uncertainty": 0.003, "direction_uncertainty": 6.0}, "picks": [["007", "P", 1709618400000000001, 0.001, false, -1, "Z"], ["\u017belazny", "S", 1709618400000000009, null, true, 0, ""]], "directions": [["007", 10.0, -20.0, 1.5, 0.98, true, false, 1709618400000000000, 1709618400000000005, null, 200.0, 50.0]], "corrections": {"name": "Panel G-7", "region": [-500.0, 500.0, -400.0, 400.0, -1200.0, -100.0], "model_version": 2, "terms": [["007", "P", 0.004, 0.001, 12]], "sites": [[1.5, 2.5, -900.0]], "events": 12}}',NULL,0);
CREATE TABLE picks (
        event INTEGER NOT NULL REFERENCES events ON DELETE CASCADE, place INTEGER NOT NULL,
        sensor TEXT NOT NULL, phase TEXT NOT NULL, time INTEGER NOT NULL, uncertainty REAL,
        rejected INTEGER NOT NULL, polarity INTEGER NOT NULL, channel TEXT NOT NULL, automatic INTEGER NOT NULL DEFAULT 0,
        PRIMARY KEY (event, place)) WITHOUT ROWID;
INSERT INTO "picks" VALUES(1,0,'007','P',1709618400000000001,0.001,0,-1,'Z',0);
INSERT INTO "picks" VALUES(1,1,'Żelazny','S',1709618400000000009,NULL,1,0,'',0);
CREATE TABLE plans (name TEXT PRIMARY KEY, content TEXT NOT NULL);
INSERT INTO "plans" VALUES('level','[{"name":"Drifts","flat":true,"lines":[[0.0,1.0,0.0,2.125,3.0,0.0]]}]');
CREATE TABLE properties (key TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO "properties" VALUES('axes','"north,east,down"');
INSERT INTO "properties" VALUES('projection','"EPSG:2180"');
INSERT INTO "properties" VALUES('conventions','{"datum": 150.0, "time_zone": "Europe/Warsaw", "date_order": "dmy", "decimal": "comma", "encoding": "cp1250"}');
INSERT INTO "properties" VALUES('networks','2');
INSERT INTO "properties" VALUES('models','2');
INSERT INTO "properties" VALUES('settings','{"method": "times", "solver": "auto", "solve": ["vp"], "phases": "P", "volume": [-500.0, 500.0, -400.0, 400.0, -1200.0, -100.0], "model_error": 0.04, "pick_uncertainty": 0.003, "direction_uncertainty": 6.0}');
INSERT INTO "properties" VALUES('corrections','[{"name": "Panel G-7", "region": [-500.0, 500.0, -400.0, 400.0, -1200.0, -100.0], "model_version": 2, "terms": [["007", "P", 0.004, 0.001, 12]], "sites": [[1.5, 2.5, -900.0]], "events": 12}]');
INSERT INTO "properties" VALUES('planning','{"layouts": [{"name": "East", "planned": [{"name": "007", "east": 1.5, "north": 2.5, "up": -900.0, "components": 3, "start": 1708618400000000000, "end": 1710618400000000000, "channels": [{"code": "E", "azimuth": 95.0, "dip": 1.0, "gain": 200000000.0}, {"code": "N", "azimuth": 5.0, "dip": 0.0, "gain": 200000000.0}, {"code": "Z", "azimuth": 0.0, "dip": -90.0, "gain": -200000000.0}], "phases": "PS"}], "off": ["A"], "upgraded": ["B"], "phases": [["C", "P"]], "date": 1709618400000000000}], "target": {"east": [0, 9, 4], "north": [0, 8, 3], "up": [-9, -9, 1], "outline": [[0, 0], [9, 0], [9, 8]], "section": false}, "assumptions": {"method": "times", "phases": "PS", "pick_error": 0.004, "s_pick_error": null, "angle_error": 5.0, "position_error": 0.0, "layer_bias": 0.0, "scatter": 0.0, "path_error": 0.0, "hearing_range": null, "first": null, "volume": null}, "required": 15.0}');
INSERT INTO "properties" VALUES('simulated','true');
INSERT INTO "properties" VALUES('seam','-905.0');
INSERT INTO "properties" VALUES('hidden_plan_layers','["level/Faults"]');
INSERT INTO "properties" VALUES('size','{"density": 2600.0, "q": 150.0, "lowest": 4.5}');
INSERT INTO "properties" VALUES('view','{"event": "E1", "workspace": 1}');
INSERT INTO "properties" VALUES('channel_map','{"1": ["007", "E"]}');
INSERT INTO "properties" VALUES('unmapped_channels','["9"]');
INSERT INTO "properties" VALUES('record 1','{"time_zone": "Europe/Warsaw", "date_order": "dmy", "decimal": "comma", "encoding": "cp1250", "channel_map": {"2": ["007", "N"]}}');
CREATE TABLE records (
        id INTEGER PRIMARY KEY, file TEXT NOT NULL UNIQUE, sha256 TEXT NOT NULL UNIQUE,
        first_sample INTEGER NOT NULL, last_sample INTEGER NOT NULL);
INSERT INTO "records" VALUES(1,'E1.mseed','5eeeca35f698c95fe65495e74d626580ba3bb0cd4676aeded62ce4c5c0532a02',1709618400000000000,1709618400038000000);
CREATE INDEX origins_in_brief
        ON origins (id, time, method, east, north, up, across_error, up_error);
CREATE INDEX origins_by_event ON origins (event);
CREATE INDEX events_by_origin ON events (preferred);
CREATE INDEX events_sized ON events (size_origin, preferred) WHERE size_origin IS NOT NULL;
CREATE INDEX events_by_record ON event_records (record);
CREATE TABLE triggers (
        record INTEGER PRIMARY KEY REFERENCES records, sensors TEXT NOT NULL, time INTEGER);
CREATE TABLE joins (
        event INTEGER NOT NULL REFERENCES events ON DELETE CASCADE, state TEXT NOT NULL,
        other TEXT NOT NULL, recorder TEXT NOT NULL, late REAL);
INSERT INTO "triggers" VALUES(1,'["007"]',1709618400010000000);
INSERT INTO "joins" VALUES(1,'manual','E1-panel','panel',2.5);
CREATE INDEX joins_by_event ON joins (event);
CREATE INDEX joins_by_other ON joins (other);
CREATE INDEX joins_asked ON joins (state) WHERE state = 'question';
CREATE INDEX events_by_time ON events (time);
CREATE INDEX records_by_time ON records (last_sample);
CREATE INDEX records_by_name ON records (file COLLATE NOCASE);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('origins',2);
COMMIT;
