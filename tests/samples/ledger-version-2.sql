-- A ledger in format version 2, with made-up readings.
-- Every release must open it whole, so never edit it.
PRAGMA application_id = 1397772884;
PRAGMA user_version = 2;
BEGIN TRANSACTION;
CREATE TABLE decisions (id INTEGER PRIMARY KEY, lot INTEGER NOT NULL REFERENCES lots,
        decision TEXT NOT NULL, n INTEGER NOT NULL, llr REAL, reason TEXT,
        time TEXT NOT NULL, cause TEXT NOT NULL, previous TEXT NOT NULL, characteristic TEXT);
INSERT INTO "decisions" VALUES(1,1,'reject',1,NULL,'characteristics','2026-12-21T17:39:42.606+00:00','observation','continue','width');
INSERT INTO "decisions" VALUES(2,1,'continue',1,NULL,NULL,'2026-12-21T17:39:42.894+00:00','void','reject',NULL);
INSERT INTO "decisions" VALUES(3,2,'reject',2,1.0e+300,'boundary','2026-12-21T17:39:42.897+00:00','observation','continue',NULL);
CREATE TABLE identity (name TEXT NOT NULL);
INSERT INTO "identity" VALUES('f44870d301bc8855');
CREATE TABLE lots (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, plan_name TEXT NOT NULL,
        plan INTEGER NOT NULL REFERENCES plans, time TEXT NOT NULL, lot_size INTEGER);
INSERT INTO "lots" VALUES(1,'rings','part',1,'2026-12-21T17:39:42.606+00:00',150);
INSERT INTO "lots" VALUES(2,'small','finite',2,'2026-12-21T17:39:42.897+00:00',25);
CREATE TABLE observations (id INTEGER PRIMARY KEY, lot INTEGER NOT NULL REFERENCES lots,
        key TEXT NOT NULL, value REAL NOT NULL, trials REAL, exposure REAL,
        suspended INTEGER NOT NULL, quantity INTEGER NOT NULL, time TEXT NOT NULL,
        source TEXT NOT NULL, late INTEGER NOT NULL, llr REAL NOT NULL, characteristic TEXT, UNIQUE (lot, key));
INSERT INTO "observations" VALUES(1,1,'0',74.002,NULL,NULL,0,1,'2026-12-21T17:39:42.606+00:00','gauge',0,-8.04977531214660757541e-01,'bore');
INSERT INTO "observations" VALUES(2,1,'1',2.52,NULL,NULL,0,1,'2026-12-21T17:39:42.606+00:00','gauge',0,6.61955495645003200166e+00,'width');
INSERT INTO "observations" VALUES(3,1,'2',0.0,NULL,NULL,0,1,'2026-12-21T17:39:42.606+00:00','gauge',1,0.0,'finish');
INSERT INTO "observations" VALUES(4,2,'0',1.0,NULL,NULL,0,1,'2026-12-21T17:39:42.897+00:00','gauge',0,1.60943791243410028179e+00,NULL);
INSERT INTO "observations" VALUES(5,2,'1',1.0,NULL,NULL,0,1,'2026-12-21T17:39:42.897+00:00','gauge',0,1.0e+300,NULL);
CREATE TABLE open_lots (lot INTEGER PRIMARY KEY REFERENCES lots);
INSERT INTO "open_lots" VALUES(1);
CREATE TABLE plans (id INTEGER PRIMARY KEY, text TEXT NOT NULL UNIQUE);
INSERT INTO "plans" VALUES(1,'version: 1
name: Piston ring
acceptable: 0.005
rejectable: 0.05
producer_risk: 0.05
consumer_risk: 0.1
lot_size: 200
characteristics:
  bore:
    family: normal
    test: nonconforming
    known: {sd: 0.01}
    limits: {lower: 73.97, upper: 74.03}
    unit: mm
  width:
    family: normal
    test: nonconforming
    known: {sd: 0.002}
    limits: {upper: 2.51}
    unit: mm
    reject_outside_limits: true
  finish:
    family: bernoulli
    acceptable: 0.02
    rejectable: 0.1
');
INSERT INTO "plans" VALUES(2,'version: 1
name: finite
family: bernoulli
acceptable: 0.05
rejectable: 0.2
producer_risk: 0.05
consumer_risk: 0.1
lot_size: 20
');
CREATE TABLE voids (id INTEGER PRIMARY KEY, observation INTEGER NOT NULL UNIQUE REFERENCES observations,
        follows INTEGER NOT NULL, reason TEXT NOT NULL, time TEXT NOT NULL, source TEXT NOT NULL);
INSERT INTO "voids" VALUES(1,2,3,'typing error','2026-12-21T17:39:42.894+00:00','operator');
CREATE TRIGGER no_update_plans BEFORE UPDATE ON plans BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER no_delete_plans BEFORE DELETE ON plans BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER no_update_lots BEFORE UPDATE ON lots BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER no_delete_lots BEFORE DELETE ON lots BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER no_update_observations BEFORE UPDATE ON observations BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER no_delete_observations BEFORE DELETE ON observations BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER no_update_voids BEFORE UPDATE ON voids BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER no_delete_voids BEFORE DELETE ON voids BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER no_update_identity BEFORE UPDATE ON identity BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER no_delete_identity BEFORE DELETE ON identity BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE INDEX decisions_by_lot ON decisions (lot);
CREATE TRIGGER no_update_decisions BEFORE UPDATE ON decisions BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER no_delete_decisions BEFORE DELETE ON decisions BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
COMMIT;
