-- A store in format 1. Every later version must open it, so this file never changes.
PRAGMA application_id = 1363367763;
PRAGMA user_version = 1;
PRAGMA journal_mode = WAL;
CREATE TABLE revisions (topic TEXT PRIMARY KEY NOT NULL, revision BIGINT NOT NULL);
CREATE TABLE deployments (name TEXT PRIMARY KEY NOT NULL, source BLOB NOT NULL);
CREATE TABLE imports (
  process TEXT NOT NULL, location TEXT NOT NULL, content BLOB NOT NULL,
  PRIMARY KEY (process, location));
CREATE TABLE executions (
  id TEXT PRIMARY KEY NOT NULL, process TEXT NOT NULL, started BIGINT NOT NULL, max_time BIGINT,
  planned_time BIGINT NOT NULL, actual_time BIGINT NOT NULL,
  planned_cost BIGINT NOT NULL, cost BIGINT NOT NULL,
  outcome TEXT NOT NULL, detail BLOB NOT NULL, calls BLOB NOT NULL, caller BLOB NOT NULL);
CREATE INDEX executions_by_end ON executions ((started + actual_time));
CREATE TABLE registry_entries (
  entry_key TEXT PRIMARY KEY NOT NULL, kind TEXT NOT NULL, parent TEXT NOT NULL,
  publisher TEXT NOT NULL, position BIGINT NOT NULL, modified BIGINT NOT NULL,
  from_another_machine BIGINT NOT NULL, hidden BIGINT NOT NULL, content TEXT NOT NULL,
  revision BIGINT NOT NULL);
CREATE INDEX registry_entries_by_revision ON registry_entries (revision);
CREATE TABLE publishers (name TEXT PRIMARY KEY NOT NULL, password_hash TEXT NOT NULL);
CREATE TABLE auth_tokens (
  digest TEXT PRIMARY KEY NOT NULL, publisher TEXT NOT NULL, expires BIGINT NOT NULL);
CREATE TABLE measurements (
  service_class TEXT NOT NULL, provider TEXT NOT NULL, level TEXT NOT NULL,
  saved BIGINT NOT NULL, evidence BLOB NOT NULL, PRIMARY KEY (service_class, provider, level));
CREATE TABLE drains (
  service_class TEXT NOT NULL, provider TEXT NOT NULL, PRIMARY KEY (service_class, provider));
CREATE TABLE brokers (
  id TEXT PRIMARY KEY NOT NULL, beat BIGINT NOT NULL, expires BIGINT NOT NULL, heir TEXT NOT NULL,
  shares BLOB NOT NULL);
CREATE TABLE leases (
  id TEXT PRIMARY KEY NOT NULL, broker TEXT NOT NULL, terms BLOB NOT NULL,
  version BIGINT NOT NULL, state BLOB NOT NULL, record BLOB NOT NULL);
CREATE INDEX leases_by_broker ON leases (broker);
CREATE TABLE lease_errands (
  id TEXT PRIMARY KEY NOT NULL, lease TEXT NOT NULL, sender TEXT NOT NULL, runner TEXT NOT NULL,
  question BLOB NOT NULL, answer BLOB);
CREATE TABLE journals (
  id TEXT PRIMARY KEY NOT NULL, broker TEXT NOT NULL, execution TEXT NOT NULL,
  request_key TEXT NOT NULL, stands BIGINT NOT NULL, is_adopted BIGINT NOT NULL);
CREATE TABLE journal_pages (
  journal TEXT NOT NULL, position BIGINT NOT NULL, lines BLOB NOT NULL,
  PRIMARY KEY (journal, position));
CREATE TABLE request_keys (
  request_key TEXT PRIMARY KEY NOT NULL, content TEXT NOT NULL, broker TEXT NOT NULL,
  journal TEXT NOT NULL, execution TEXT NOT NULL, expires BIGINT, status BIGINT, headers BLOB,
  body BLOB);
CREATE INDEX request_keys_by_expiry ON request_keys (expires);
INSERT INTO deployments VALUES ('quote', CAST('<process name="quote"/>' AS BLOB));
INSERT INTO imports VALUES ('quote', '../quote.wsdl', CAST('<definitions/>' AS BLOB));
INSERT INTO executions VALUES (
  '0006400000000000a1b2c3d4e5f60718', 'quote', 1700000000000000, 250000, 90000, 95000, 20000, 30000,
  'failed', 'no rate',
  '[{"step":"rate","class":"rating","provider":"north","level":"gold","start":10,"planned_time":90000,
     "actual_time":94000,"cost":30000,"outcome":"failed","detail":"hung up"}]', '');
