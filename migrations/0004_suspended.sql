-- Finds what a write must keep a restore from bringing back, however much history a resource has.
CREATE INDEX relationships_suspended ON relationships (realm_key, resource) WHERE suspended;
