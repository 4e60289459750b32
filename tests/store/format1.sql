-- A store in format 1. Every later version must open it, so this file never changes.
PRAGMA application_id = 1363367763;
PRAGMA user_version = 1;
PRAGMA journal_mode = WAL;
CREATE TABLE deployments (name TEXT PRIMARY KEY NOT NULL, source BLOB NOT NULL);
CREATE TABLE imports (
  process TEXT NOT NULL, location TEXT NOT NULL, content BLOB NOT NULL,
  PRIMARY KEY (process, location));
CREATE TABLE executions (
  id TEXT PRIMARY KEY NOT NULL, process TEXT NOT NULL, started INTEGER NOT NULL, max_time INTEGER,
  planned_time INTEGER NOT NULL, actual_time INTEGER NOT NULL,
  planned_cost INTEGER NOT NULL, cost INTEGER NOT NULL,
  outcome TEXT NOT NULL, detail TEXT NOT NULL, calls TEXT NOT NULL);
CREATE TABLE registry_entries (
  entry_key TEXT PRIMARY KEY NOT NULL, kind TEXT NOT NULL, parent TEXT NOT NULL,
  publisher TEXT NOT NULL, position INTEGER NOT NULL, modified INTEGER NOT NULL,
  from_another_machine INTEGER NOT NULL, hidden INTEGER NOT NULL, content TEXT NOT NULL);
CREATE TABLE publishers (name TEXT PRIMARY KEY NOT NULL, password_hash TEXT NOT NULL);
CREATE TABLE auth_tokens (
  digest TEXT PRIMARY KEY NOT NULL, publisher TEXT NOT NULL, expires INTEGER NOT NULL);
INSERT INTO deployments VALUES ('quote', CAST('<process name="quote"/>' AS BLOB));
INSERT INTO imports VALUES ('quote', '../quote.wsdl', CAST('<definitions/>' AS BLOB));
INSERT INTO executions VALUES (
  '0006400000000000a1b2c3d4e5f60718', 'quote', 1700000000000000, 250000, 90000, 95000, 20000, 30000,
  'failed', 'no rate',
  '[{"step":"rate","class":"rating","provider":"north","level":"gold","start":10,"planned_time":90000,
     "actual_time":94000,"cost":30000,"outcome":"failed","detail":"hung up"}]');
