-- A ledger in format version 1, written by release 0.1.0, with made-up readings.
-- Every release must open it whole, so never edit it.
PRAGMA application_id = 1397772884;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE decisions (id INTEGER PRIMARY KEY, lot INTEGER NOT NULL REFERENCES lots,
        decision TEXT NOT NULL, n INTEGER NOT NULL, llr REAL NOT NULL, reason TEXT,
        time TEXT NOT NULL, cause TEXT NOT NULL, previous TEXT NOT NULL);
INSERT INTO "decisions" VALUES(1,1,'reject',2,3.21887582486820056359e+00,'boundary','2026-12-21T17:26:11.009+00:00','observation','continue');
INSERT INTO "decisions" VALUES(2,1,'continue',2,1.56819495390005125834e+00,NULL,'2026-12-21T17:26:11.085+00:00','void','reject');
INSERT INTO "decisions" VALUES(3,2,'accept',2,-3.42535469819150861781e+00,'boundary','2026-12-21T17:26:11.086+00:00','observation','continue');
INSERT INTO "decisions" VALUES(4,3,'reject',1,5.63832462503950715415e+00,'boundary','2026-12-21T17:26:11.095+00:00','observation','continue');
CREATE TABLE identity (name TEXT NOT NULL);
INSERT INTO "identity" VALUES('cdcc3e73bbf9e079');
CREATE TABLE lots (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, plan_name TEXT NOT NULL,
        plan INTEGER NOT NULL REFERENCES plans, time TEXT NOT NULL);
INSERT INTO "lots" VALUES(1,'2026/12 Ä-7','defectives',1,'2026-12-21T17:26:11.009+00:00');
INSERT INTO "lots" VALUES(2,'bores','dimension',2,'2026-12-21T17:26:11.086+00:00');
INSERT INTO "lots" VALUES(3,'panels','defects-per-area',3,'2026-12-21T17:26:11.095+00:00');
INSERT INTO "lots" VALUES(4,'lives','weibull-life',4,'2026-12-21T17:26:11.100+00:00');
INSERT INTO "lots" VALUES(5,'pumps','time-on-test',5,'2026-12-21T17:26:11.224+00:00');
CREATE TABLE observations (id INTEGER PRIMARY KEY, lot INTEGER NOT NULL REFERENCES lots,
        key TEXT NOT NULL, value REAL NOT NULL, trials REAL, exposure REAL,
        suspended INTEGER NOT NULL, quantity INTEGER NOT NULL, time TEXT NOT NULL,
        source TEXT NOT NULL, late INTEGER NOT NULL, llr REAL NOT NULL, UNIQUE (lot, key));
INSERT INTO "observations" VALUES(1,1,'0',1.0,NULL,NULL,0,1,'2026-12-21T17:26:11.009+00:00','gauge',0,1.60943791243410028179e+00);
INSERT INTO "observations" VALUES(2,1,'1',1.0,NULL,NULL,0,1,'2026-12-21T17:26:11.009+00:00','gauge',0,3.21887582486820056359e+00);
INSERT INTO "observations" VALUES(3,1,'2',0.0,NULL,NULL,0,1,'2026-12-21T17:26:11.009+00:00','gauge',1,3.21887582486820056359e+00);
INSERT INTO "observations" VALUES(4,2,'0',73.99,NULL,NULL,0,1,'2026-12-21T17:26:11.086+00:00','gauge',0,-1.75922613292583940314e+00);
INSERT INTO "observations" VALUES(5,2,'1',73.991,NULL,NULL,0,1,'2026-12-21T17:26:11.086+00:00','gauge',0,-3.42535469819150861781e+00);
INSERT INTO "observations" VALUES(6,2,'2',73.989,NULL,NULL,0,1,'2026-12-21T17:26:11.086+00:00','gauge',1,-3.42535469819150861781e+00);
INSERT INTO "observations" VALUES(7,2,'3',74.04,NULL,NULL,0,1,'2026-12-21T17:26:11.086+00:00','gauge',1,-3.42535469819150861781e+00);
INSERT INTO "observations" VALUES(8,3,'0',9.0,NULL,1.5,0,1,'2026-12-21T17:26:11.095+00:00','gauge',0,5.63832462503950715415e+00);
INSERT INTO "observations" VALUES(9,4,'0',600.0,NULL,NULL,1,2,'2026-12-21T17:26:11.100+00:00','gauge',0,-1.07048399691022);
INSERT INTO "observations" VALUES(10,5,'0',90.0,NULL,NULL,1,1,'2026-12-21T17:26:11.224+00:00','gauge',0,-0.18);
CREATE TABLE open_lots (lot INTEGER PRIMARY KEY REFERENCES lots);
INSERT INTO "open_lots" VALUES(1);
INSERT INTO "open_lots" VALUES(4);
INSERT INTO "open_lots" VALUES(5);
CREATE TABLE plans (id INTEGER PRIMARY KEY, text TEXT NOT NULL UNIQUE);
INSERT INTO "plans" VALUES(1,'version: 1
name: Defectives, 1% against 5%
family: bernoulli
acceptable: 0.01
rejectable: 0.05
producer_risk: 0.05
consumer_risk: 0.1
');
INSERT INTO "plans" VALUES(2,'version: 1
name: Bore diameter against its upper limit
family: normal
test: nonconforming
known: {sd: 0.01}
limits: {upper: 74.03}
acceptable: 0.005
rejectable: 0.05
producer_risk: 0.05
consumer_risk: 0.1
');
INSERT INTO "plans" VALUES(3,'version: 1
name: Paint flaws per square metre
family: poisson
known: {exposure: 2.5}
acceptable: 0.4
rejectable: 0.8
producer_risk: 0.05
consumer_risk: 0.1
');
INSERT INTO "plans" VALUES(4,'version: 1
name: Bearing life
family: weibull
test: scale
known: {shape: 1.5}
acceptable: 1000
rejectable: 600
producer_risk: 0.05
consumer_risk: 0.1
');
INSERT INTO "plans" VALUES(5,'version: 1
name: Pump MTBF, 2000 h against 1000 h
family: exponential
test: mean
acceptable: 2000
rejectable: 1000
producer_risk: 0.1
consumer_risk: 0.1
time_on_test: {units: 4}
');
CREATE TABLE voids (id INTEGER PRIMARY KEY, observation INTEGER NOT NULL UNIQUE REFERENCES observations,
        follows INTEGER NOT NULL, reason TEXT NOT NULL, time TEXT NOT NULL, source TEXT NOT NULL);
INSERT INTO "voids" VALUES(1,2,3,'typing error','2026-12-21T17:26:11.085+00:00','operator');
CREATE TRIGGER no_update_plans BEFORE UPDATE ON plans BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER no_delete_plans BEFORE DELETE ON plans BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER no_update_lots BEFORE UPDATE ON lots BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER no_delete_lots BEFORE DELETE ON lots BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER no_update_observations BEFORE UPDATE ON observations BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER no_delete_observations BEFORE DELETE ON observations BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER no_update_voids BEFORE UPDATE ON voids BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER no_delete_voids BEFORE DELETE ON voids BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER no_update_decisions BEFORE UPDATE ON decisions BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER no_delete_decisions BEFORE DELETE ON decisions BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER no_update_identity BEFORE UPDATE ON identity BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE TRIGGER no_delete_identity BEFORE DELETE ON identity BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END;
CREATE INDEX decisions_by_lot ON decisions (lot);
COMMIT;
