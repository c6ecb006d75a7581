CREATE TABLE realms (
    key         integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    id          text COLLATE "C" NOT NULL UNIQUE,
    preset      text NOT NULL,
    created_at  timestamptz NOT NULL,
    -- The newest row of revisions. A write locks this row, so revision order is commit order.
    revision    bigint NOT NULL,
    revision_id bigint NOT NULL,
    revised_at  timestamptz NOT NULL
) WITH (fillfactor = 20);

-- A revision can be read for as long as it has a row here.
CREATE TABLE revisions (
    realm_key integer NOT NULL REFERENCES realms ON UPDATE CASCADE,
    revision  bigint NOT NULL,
    -- Random: after a restore or a failover the same number may name another state.
    id        bigint NOT NULL,
    at        timestamptz NOT NULL,
    actor     text NOT NULL,
    operation text NOT NULL,
    PRIMARY KEY (realm_key, revision)
);

-- Many indexes below have a predicate that is always true, such as subject <> ''. Only the queries that an index
-- is meant for repeat it. So the planner cannot pick a wrong one while statistics are missing or stale, as they
-- are during a bulk load, and turn a look-up into a scan of the realm.
CREATE INDEX revisions_by_time ON revisions (realm_key, at, revision) WHERE actor <> '';

-- No foreign key: it would cost a trigger call for each row of a bulk load.
CREATE TABLE relationships (
    created_revision  bigint NOT NULL,
    deleted_revision  bigint,
    expires_at        timestamptz,
    realm_key         integer NOT NULL,
    -- Ended by the deletion of an entity on one side, and waiting for its restore.
    suspended         boolean NOT NULL DEFAULT false,
    resource          text COLLATE "C" NOT NULL,
    relation          text COLLATE "C" NOT NULL,
    subject           text COLLATE "C" NOT NULL,
    condition_name    text,
    condition_context jsonb
);

-- Live and ended rows are indexed apart, so that a long history costs a current read nothing.
CREATE UNIQUE INDEX relationships_live_by_resource ON relationships (realm_key, resource, relation, subject)
    WHERE deleted_revision IS NULL AND resource <> '';
CREATE INDEX relationships_live_by_subject ON relationships (realm_key, subject, relation, resource)
    WHERE deleted_revision IS NULL AND subject <> '';
CREATE INDEX relationships_ended_by_resource ON relationships (realm_key, resource, deleted_revision)
    WHERE deleted_revision IS NOT NULL AND resource <> '';
CREATE INDEX relationships_ended_by_subject ON relationships (realm_key, subject, deleted_revision)
    WHERE deleted_revision IS NOT NULL AND subject <> '';
CREATE INDEX relationships_by_creation ON relationships (realm_key, created_revision)
    WHERE relation <> '';
CREATE INDEX relationships_by_deletion ON relationships (realm_key, deleted_revision)
    WHERE deleted_revision IS NOT NULL AND relation <> '';

-- One row for each version of a user, group, role, permission, template, folder, file, key or model.
-- A deleted entity's newest version has deleted_at.
CREATE TABLE entities (
    created_revision  bigint NOT NULL,
    replaced_revision bigint,
    born_revision     bigint NOT NULL,
    created_at        timestamptz NOT NULL,
    updated_at        timestamptz NOT NULL,
    deleted_at        timestamptz,
    realm_key         integer NOT NULL REFERENCES realms ON UPDATE CASCADE,
    kind              text COLLATE "C" NOT NULL,
    id                text COLLATE "C" NOT NULL,
    attributes        jsonb NOT NULL,
    -- The rest is derived from attributes. Mayi folds the texts itself, so that no locale of the database matters.
    name              text NOT NULL,
    sort_key          text COLLATE "C" NOT NULL,
    unique_name       text COLLATE "C",
    unique_number     text COLLATE "C",
    search_names      text COLLATE "C" NOT NULL,
    search_private    text COLLATE "C" NOT NULL,
    PRIMARY KEY (realm_key, kind, id, created_revision)
);

-- The last column lets a name recur in history, and lets one live version hold it.
CREATE UNIQUE INDEX entities_by_unique_name ON entities (realm_key, kind, unique_name, coalesce(replaced_revision, 0))
    WHERE unique_name IS NOT NULL;
CREATE UNIQUE INDEX entities_by_unique_number ON entities (realm_key, kind, unique_number, coalesce(replaced_revision, 0))
    WHERE unique_number IS NOT NULL;
CREATE INDEX entities_by_name ON entities (realm_key, kind, sort_key, id) WHERE born_revision > 0;
CREATE INDEX entities_by_birth ON entities (realm_key, kind, born_revision, id) WHERE born_revision > 0;
CREATE INDEX entities_by_creation ON entities (realm_key, created_revision) WHERE id <> '';
CREATE INDEX entities_by_replacement ON entities (realm_key, replaced_revision)
    WHERE replaced_revision IS NOT NULL AND id <> '';

-- Apart from entities, so that an old hash is gone once it is replaced.
CREATE TABLE passwords (
    realm_key integer NOT NULL REFERENCES realms ON UPDATE CASCADE,
    user_id   text COLLATE "C" NOT NULL,
    hash      text NOT NULL,
    PRIMARY KEY (realm_key, user_id)
);

CREATE TABLE login_attempts (
    realm_key integer NOT NULL,
    -- A digest, since people type passwords into the username field.
    key       text COLLATE "C" NOT NULL,
    count     integer NOT NULL,
    resets_at timestamptz NOT NULL,
    PRIMARY KEY (realm_key, key)
);
