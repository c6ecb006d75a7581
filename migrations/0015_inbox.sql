-- Writes from an app's own transaction. Locks realms against reads and writes for a moment, and rewrites no row.
--
-- A call adds a row to inbox. As its transaction commits, a trigger adds one to inbox_commits, with a ticket. A second one locks what
-- the transaction touched, until it is visible, and makes sure that the ticket is the newest. So two that touch the same have
-- tickets in commit order.

-- inbox_floor is null in a realm that never let a role in. No ticket up to it is waiting, or still to become visible,
-- so a look for waiting ones skips the dead rows. inbox_floors has the same for each lock, where they differ.
ALTER TABLE realms ADD COLUMN inbox_floor bigint, ADD COLUMN inbox_floors bigint[];

-- The tables that an app's transaction writes have no foreign key, which would lock the realm's row.
CREATE TABLE inbox (
    xid               xid8 NOT NULL DEFAULT pg_current_xact_id(),
    id                bigint GENERATED ALWAYS AS IDENTITY,
    expires_at        timestamptz,
    realm_key         integer NOT NULL,
    role              text COLLATE "C" NOT NULL,
    action            text NOT NULL,
    resource          text NOT NULL,
    relation          text,
    subject           text,
    condition_name    text,
    condition_context jsonb,
    name              text,
    parent            text,
    owner_id          text,
    PRIMARY KEY (realm_key, xid, id)
);

CREATE TABLE inbox_commits (
    ticket    bigint GENERATED ALWAYS AS IDENTITY,
    xid       xid8 NOT NULL,
    -- The second trigger needs the id of the transaction's latest call, and the locks and the role of the call that made this row.
    last_call bigint NOT NULL,
    locks     bigint NOT NULL,
    realm_key integer NOT NULL,
    role      text COLLATE "C" NOT NULL,
    PRIMARY KEY (realm_key, ticket)
);

CREATE TABLE inbox_roles (
    realm_id   text COLLATE "C" NOT NULL,
    role       text COLLATE "C" NOT NULL,
    realm_key  integer NOT NULL REFERENCES realms ON UPDATE CASCADE,
    allowed_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (realm_id, role)
);

-- What the realm's model admits, as Mayi compiled it. A row is a relation with its subjects, a type (no relation) with its
-- parents, or a condition (no type) with its parameters. One with neither is always there.
CREATE TABLE inbox_shapes (
    realm_key      integer NOT NULL REFERENCES realms ON UPDATE CASCADE,
    type           text COLLATE "C" NOT NULL,
    relation       text COLLATE "C" NOT NULL,
    admits         text[] NOT NULL,
    -- Why no call may name it, or null.
    refusal        text,
    -- The users and groups that it names must exist.
    needs_entities boolean NOT NULL,
    model_revision bigint NOT NULL,
    PRIMARY KEY (realm_key, type, relation)
);

CREATE TABLE inbox_set_aside (
    realm_key integer NOT NULL REFERENCES realms ON UPDATE CASCADE,
    id        bigint GENERATED ALWAYS AS IDENTITY,
    revision  bigint NOT NULL,
    at        timestamptz NOT NULL,
    role      text NOT NULL,
    call      jsonb NOT NULL,
    reason    text NOT NULL,
    PRIMARY KEY (realm_key, id)
);

-- The functions that Mayi calls. They run with the rights of their caller, so they give another role nothing.

CREATE FUNCTION mayi_inbox_waits(realm integer, floor bigint) RETURNS boolean
LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off AS $$
BEGIN
    RETURN EXISTS (SELECT FROM inbox_commits c WHERE c.realm_key = realm AND c.ticket > floor);
END $$;

DROP FUNCTION mayi_heads;

-- A place counts from 1, and one that names no realm gets no row.
CREATE FUNCTION mayi_heads(realm_ids text[])
RETURNS TABLE (place bigint, key integer, preset text, created_at timestamptz, revision bigint, revision_id bigint, now timestamptz,
               has_inbox boolean, inbox_waits boolean)
LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_sort = off SET jit = off AS $$
BEGIN
    IF pg_is_in_recovery() THEN
        RAISE EXCEPTION 'this server is not the primary' USING ERRCODE = 'read_only_sql_transaction';
    END IF;
    -- While an old transaction holds vacuum back, each write leaves a version of the realm's row, and the newest comes last
    -- in the index. The range makes the scan start from that end.
    RETURN QUERY
    SELECT asked.place, r.key, r.preset, r.created_at, r.revision, r.revision_id, greatest(clock_timestamp(), r.revised_at),
           r.inbox_floor IS NOT NULL, CASE WHEN r.inbox_floor IS NULL THEN false ELSE mayi_inbox_waits(r.key, r.inbox_floor) END
    FROM unnest(realm_ids) WITH ORDINALITY asked (id, place),
         LATERAL (SELECT * FROM realms WHERE id BETWEEN asked.id AND asked.id ORDER BY id DESC LIMIT 1) r;
END $$;

-- The previous release learns a realm's head only from this, also under its lock. It cannot apply what waits.
CREATE OR REPLACE FUNCTION mayi_head(realm_id text)
RETURNS TABLE (key integer, preset text, created_at timestamptz, revision bigint, revision_id bigint, now timestamptz)
LANGUAGE plpgsql STABLE AS $$
DECLARE
    waits boolean;
BEGIN
    IF pg_is_in_recovery() THEN
        RAISE EXCEPTION 'this server is not the primary' USING ERRCODE = 'read_only_sql_transaction';
    END IF;
    SELECT r.key, r.preset, r.created_at, r.revision, r.revision_id, greatest(clock_timestamp(), r.revised_at),
           CASE WHEN r.inbox_floor IS NOT NULL THEN mayi_inbox_waits(r.key, r.inbox_floor) END
    INTO key, preset, created_at, revision, revision_id, now, waits FROM realms r WHERE r.id = realm_id;
    IF waits THEN
        RAISE EXCEPTION 'writes of an app wait for a newer release of Mayi' USING ERRCODE = 'operator_intervention';
    ELSIF FOUND THEN
        RETURN NEXT;
    END IF;
END $$;

-- mayi_lock_within for a writer that reads the inbox itself.
CREATE FUNCTION mayi_lock_head(realm_id text, wait text)
RETURNS TABLE (key integer, preset text, created_at timestamptz, revision bigint, revision_id bigint, now timestamptz,
               has_inbox boolean, inbox_waits boolean)
LANGUAGE plpgsql AS $$
BEGIN
    IF pg_is_in_recovery() THEN
        RAISE EXCEPTION 'this server is not the primary' USING ERRCODE = 'read_only_sql_transaction';
    END IF;
    PERFORM set_config('lock_timeout', wait, true);
    SELECT r.key, r.preset, r.created_at, r.revision, r.revision_id, r.revised_at, r.inbox_floor IS NOT NULL, false
    INTO key, preset, created_at, revision, revision_id, now, has_inbox, inbox_waits FROM realms r WHERE r.id = realm_id FOR NO KEY UPDATE;
    IF NOT FOUND THEN
        RETURN;
    END IF;
    now := greatest(clock_timestamp(), now);
    -- A writer that falls silent must not hold the realm for ever.
    PERFORM set_config('idle_in_transaction_session_timeout', '20s', true), set_config('lock_timeout', '8s', true);
    -- An acknowledged revocation must survive a crash.
    IF current_setting('synchronous_commit') = 'off' THEN
        PERFORM set_config('synchronous_commit', 'on', true);
    END IF;
    RETURN NEXT;
END $$;

-- The first rows that wait, in order; or with a ticket, those of that transaction after a row. One that has none gets a row of nulls.
CREATE FUNCTION mayi_read_inbox(realm_id text, only_ticket bigint, after_id bigint, most integer)
RETURNS TABLE (ticket bigint, id bigint, role text, action text, resource text, relation text, subject text,
               condition_name text, condition_context jsonb, expires_at timestamptz, name text, parent text, owner_id text)
LANGUAGE plpgsql STABLE
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET enable_sort = off SET jit = off AS $$
BEGIN
    -- Lateral joins are nested loops, which keep the order of their parts. Sorting the whole would read the whole.
    RETURN QUERY
    SELECT c.ticket, i.id, i.role, i.action, i.resource, i.relation, i.subject, i.condition_name, i.condition_context, i.expires_at,
           i.name, i.parent, i.owner_id
    FROM (SELECT r.key, r.inbox_floor FROM realms r WHERE r.id BETWEEN realm_id AND realm_id ORDER BY r.id DESC LIMIT 1) r
    CROSS JOIN LATERAL (
        SELECT c.ticket, c.xid FROM inbox_commits c
        WHERE c.realm_key = r.key AND c.ticket BETWEEN greatest(r.inbox_floor + 1, only_ticket) AND coalesce(nullif(only_ticket, 0), 9223372036854775807)
        ORDER BY c.ticket LIMIT most) c
    LEFT JOIN LATERAL (SELECT * FROM inbox i WHERE i.realm_key = r.key AND i.xid = c.xid AND i.id > after_id ORDER BY i.id LIMIT most) i ON true
    WHERE only_ticket = 0 OR i.id IS NOT NULL
    LIMIT most;
END $$;

-- Removes the rows of the transactions with these tickets, from one id to another in each.
CREATE FUNCTION mayi_remove_from_inbox(realm integer, tickets bigint[], first_ids bigint[], last_ids bigint[]) RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off AS $$
BEGIN
    FOR n IN 1 .. cardinality(tickets) LOOP
        DELETE FROM inbox i WHERE i.realm_key = realm AND i.id BETWEEN first_ids[n] AND last_ids[n]
            AND i.xid = (SELECT c.xid FROM inbox_commits c WHERE c.realm_key = realm AND c.ticket = tickets[n]);
    END LOOP;
END $$;

-- Does that, and ends the application of those transactions. first_continued is the first revision that was written in parts, or null.
CREATE FUNCTION mayi_settle_inbox(realm integer, tickets bigint[], first_ids bigint[], last_ids bigint[], first_continued bigint) RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off AS $$
DECLARE
    last bigint := tickets[cardinality(tickets)];
    former bigint;
    floor bigint := last;
    floors bigint[];
BEGIN
    FOR n IN 1 .. cardinality(tickets) LOOP
        WITH c AS (DELETE FROM inbox_commits c WHERE c.realm_key = realm AND c.ticket = tickets[n] RETURNING c.xid)
        DELETE FROM inbox i WHERE i.realm_key = realm AND i.id BETWEEN first_ids[n] AND last_ids[n] AND i.xid = (SELECT xid FROM c);
    END LOOP;
    -- What one revision both wrote and ended was never there. But a restore must find what a deletion suspended.
    IF first_continued IS NOT NULL THEN
        DELETE FROM relationships r
        WHERE r.realm_key = realm AND r.deleted_revision >= first_continued AND r.relation <> '' AND r.created_revision + 0 = r.deleted_revision
          AND NOT r.suspended;
    END IF;

    -- If these tickets follow the floor with no gap, no earlier one can still show.
    UPDATE realms r SET inbox_floor = last, inbox_floors = NULL WHERE r.key = realm AND r.inbox_floor = last - cardinality(tickets);
    IF FOUND THEN
        RETURN;
    END IF;
    SELECT r.inbox_floor, r.inbox_floors INTO former, floors FROM realms r WHERE r.key BETWEEN realm AND realm ORDER BY r.key DESC LIMIT 1;
    floors := coalesce(floors, array_fill(former, ARRAY[32]));
    -- Whoever drew an earlier ticket under a lock that is free now has ended. The exception gives the locks back at once.
    BEGIN
        FOR n IN 1 .. 32 LOOP
            IF pg_try_advisory_xact_lock_shared(1835104617, n) THEN
                floors[n] := greatest(floors[n], last);
            END IF;
            floor := least(floor, floors[n]);
        END LOOP;
        RAISE SQLSTATE 'MY002';
    EXCEPTION WHEN SQLSTATE 'MY002' THEN
    END;
    -- This statement sees all of those.
    UPDATE realms r SET inbox_floors = CASE WHEN floor < last THEN floors END,
        inbox_floor = least(floor, (SELECT c.ticket - 1 FROM inbox_commits c WHERE c.realm_key = realm AND c.ticket > former ORDER BY c.ticket LIMIT 1))
    WHERE r.key = realm;
END $$;

-- The operator's way past a transaction that Mayi fails to apply. Its removals stay to be applied, unless they are at fault.
-- A delete that only made room for a later write goes with that, or a denial that was to be replaced would be lifted.
CREATE FUNCTION mayi_set_aside(realm text, ticket bigint, with_removals boolean DEFAULT false) RETURNS SETOF jsonb
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    r realms;
    waiting xid8;
BEGIN
    SELECT * INTO r FROM realms WHERE id = realm FOR NO KEY UPDATE;
    SELECT c.xid INTO waiting FROM inbox_commits c WHERE c.realm_key = r.key AND c.ticket = mayi_set_aside.ticket;
    IF NOT FOUND THEN
        RAISE no_data_found USING MESSAGE = format('no transaction with the ticket %s waits in a realm %s', ticket, to_json(realm));
    END IF;
    RETURN QUERY
    WITH taken AS (
        DELETE FROM inbox i WHERE i.realm_key = r.key AND i.xid = waiting AND i.id IN (
            SELECT c.id FROM (
                SELECT id, action, bool_or(action = 'write') OVER (PARTITION BY resource, relation, subject ORDER BY id DESC) AS is_written
                FROM inbox WHERE realm_key = r.key AND xid = waiting) c
            WHERE with_removals OR c.is_written OR c.action = 'put_resource')
        RETURNING *)
    INSERT INTO inbox_set_aside (realm_key, revision, at, role, call, reason)
    SELECT r.key, r.revision, now(), t.role,
        (SELECT jsonb_object_agg(key, value) FROM jsonb_each(jsonb_build_object(
            'function', 'mayi_' || t.action, CASE WHEN t.relation IS NULL THEN 'ref' ELSE 'resource' END, t.resource,
            'subject', t.subject, 'relation', t.relation, 'expires_at', t.expires_at, 'condition', t.condition_name, 'context', t.condition_context,
            'name', t.name, 'parent', t.parent, 'owner_id', t.owner_id)) WHERE value <> 'null'),
        'an operator set its transaction aside; nothing was changed'
    FROM taken t ORDER BY t.id RETURNING call;
END $$;

-- Makes room for a revision that saves an entity again.
CREATE FUNCTION mayi_unsave_entities(realm integer, numbers bigint[], kinds text[], ids text[]) RETURNS void
LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET jit = off AS $$
BEGIN
    FOR n IN 1 .. cardinality(numbers) LOOP
        DELETE FROM entities e WHERE e.realm_key = realm AND e.kind = kinds[n] AND e.id = ids[n] AND e.created_revision + 0 = numbers[n];
    END LOOP;
END $$;

CREATE FUNCTION mayi_last_call() RETURNS bigint LANGUAGE sql RETURN currval('inbox_id_seq');
CREATE FUNCTION mayi_newest_ticket() RETURNS bigint LANGUAGE sql RETURN pg_sequence_last_value('inbox_commits_ticket_seq');

-- The functions that run in an app's transaction. Those with the rights of Mayi's role search only pg_catalog, since the app may be
-- able to create functions and operators in Mayi's schema. So each name of Mayi's starts with @., which stands for that schema.
DO $migration$ BEGIN EXECUTE replace($functions$

-- current_user is Mayi's role in here. No role can set either of these to one that it may not act as.
CREATE FUNCTION @.mayi_caller() RETURNS text LANGUAGE sql STABLE
RETURN coalesce(nullif(pg_catalog.current_setting('role'), 'none'), session_user::text);

CREATE FUNCTION @.mayi_realm_of_caller(realm text) RETURNS integer LANGUAGE plpgsql STABLE AS $function$
DECLARE
    key integer;
BEGIN
    SELECT r.realm_key INTO key FROM @.inbox_roles r WHERE r.realm_id = realm AND r.role = @.mayi_caller();
    IF NOT FOUND THEN
        RAISE insufficient_privilege USING MESSAGE = format('the role %s was not let into a realm %s', to_json(@.mayi_caller()), coalesce(to_json(realm), 'null')),
            HINT = 'Let it in with: mayi inbox allow ROLE --realm REALM';
    END IF;
    RETURN key;
END $function$;

CREATE FUNCTION @.mayi_refuse(field text, problem text, VARIADIC names text[] DEFAULT '{}') RETURNS boolean LANGUAGE plpgsql AS $function$
BEGIN
    RAISE invalid_parameter_value USING MESSAGE = field || ': ' ||
        format(problem, VARIADIC ARRAY(SELECT coalesce(to_json(left(n, 800))::text, 'null') FROM unnest(names) n));
END $function$;

-- The rules of model.Ref. It returns the type.
CREATE FUNCTION @.mayi_type_of(field text, ref text, is_object boolean) RETURNS text LANGUAGE plpgsql AS $function$
DECLARE
    id text;
BEGIN
    IF ref IS NULL OR ref !~ '^[!"$-)+-9;-?A-~]+:[^#]*(#[!"$-)+-9;-?A-~]+)?$' THEN
        PERFORM @.mayi_refuse(field, '%s is not a ref: write type:id, type:id#relation or type:*', ref);
    END IF;
    id := split_part(substr(ref, strpos(ref, ':') + 1), '#', 1);
    IF octet_length(id) NOT BETWEEN 1 AND 256 OR id ~ '[\x01-\x1f\x7f-\x9f]' OR strpos(ref, ':') > 257 OR length(split_part(ref, '#', 2)) > 256 THEN
        PERFORM @.mayi_refuse(field, '%s is not a ref: an id or a name has 1 to 256 bytes, and no control characters', ref);
    ELSIF id = '*' OR strpos(ref, '#') > 0 THEN
        IF is_object THEN
            PERFORM @.mayi_refuse(field, '%s must name one object, as type:id', ref);
        ELSIF id = '*' AND strpos(ref, '#') > 0 THEN
            PERFORM @.mayi_refuse(field, '%s is not a ref: a wildcard has no relation', ref);
        END IF;
    END IF;
    RETURN split_part(ref, ':', 1);
END $function$;

CREATE FUNCTION @.mayi_is_moment(at timestamptz) RETURNS boolean LANGUAGE sql IMMUTABLE
RETURN at >= '0001-01-01T00:00:00Z' AND at < '10000-01-01T00:00:00Z';

CREATE FUNCTION @.mayi_is_name(name text) RETURNS boolean LANGUAGE sql IMMUTABLE
RETURN octet_length(name) <= 1024 AND btrim(name) <> '' AND name !~ '[\x01-\x1f\x7f-\x9f]';

-- A node of the previous release changes the model and not the shapes. Then what they lack is left for Mayi to judge.
CREATE FUNCTION @.mayi_shapes_are_current(realm integer) RETURNS boolean LANGUAGE plpgsql STABLE AS $function$
BEGIN
    RETURN NOT EXISTS (
        SELECT FROM @.entities e WHERE e.realm_key = realm AND e.kind = '$model' AND e.id = 'current'
        AND e.created_revision > coalesce((SELECT s.model_revision FROM @.inbox_shapes s WHERE s.realm_key = realm AND s.type = '' AND s.relation = ''), 0));
END $function$;

-- Refuses a type, or a relation of it unless that is '', that the model lacks.
CREATE FUNCTION @.mayi_require_names(realm integer, field text, type_name text, relation_field text, relation_name text) RETURNS void
LANGUAGE plpgsql AS $function$
BEGIN
    IF NOT @.mayi_shapes_are_current(realm) THEN
        RETURN;
    ELSIF NOT EXISTS (SELECT FROM @.inbox_shapes s WHERE s.realm_key = realm AND s.type = type_name AND s.relation = '') THEN
        PERFORM @.mayi_refuse(field, 'unknown type %s', type_name);
    ELSIF NOT EXISTS (SELECT FROM @.inbox_shapes s WHERE s.realm_key = realm AND s.type = type_name AND s.relation = relation_name) THEN
        PERFORM @.mayi_refuse(relation_field, 'type %s has no relation %s', type_name, relation_name);
    END IF;
END $function$;

-- Whether the entity of a ref or a set exists. It is null for one that never did.
CREATE FUNCTION @.mayi_is_live(realm integer, ref text) RETURNS boolean LANGUAGE plpgsql STABLE AS $function$
BEGIN
    RETURN (SELECT e.deleted_at IS NULL FROM @.entities e
        WHERE e.realm_key = realm AND e.kind = split_part(ref, ':', 1) AND e.id = split_part(substr(ref, strpos(ref, ':') + 1), '#', 1)
        ORDER BY e.created_revision DESC LIMIT 1);
END $function$;

-- Users and groups come only through the API, so one that is missing is not in the inbox either. An older snapshot may just not see it.
CREATE FUNCTION @.mayi_require_entity(realm integer, field text, ref text) RETURNS void LANGUAGE plpgsql AS $function$
BEGIN
    IF @.mayi_is_live(realm, ref) IS NOT TRUE AND current_setting('transaction_isolation') = 'read committed' THEN
        PERFORM @.mayi_refuse(field, 'there is no ' || split_part(ref, ':', 1) || ' %s', split_part(substr(ref, strpos(ref, ':') + 1), '#', 1));
    END IF;
END $function$;

-- The row of a relation, or of nulls. It refuses one that no call may name.
CREATE FUNCTION @.mayi_shape_of(realm integer, resource text, relation_name text) RETURNS @.inbox_shapes LANGUAGE plpgsql AS $function$
DECLARE
    type_name text := @.mayi_type_of('resource', resource, true);
    shape @.inbox_shapes;
BEGIN
    IF coalesce(octet_length(relation_name), 0) NOT BETWEEN 1 AND 256 OR relation_name ~ '[\x01-\x1f\x7f-\x9f]' THEN
        PERFORM @.mayi_refuse('relation', '%s is not the name of a relation', relation_name);
    END IF;
    SELECT * INTO shape FROM @.inbox_shapes s WHERE s.realm_key = realm AND s.type = type_name AND s.relation = relation_name;
    IF shape.refusal IS NOT NULL THEN
        RAISE invalid_parameter_value USING MESSAGE = 'relation: ' || shape.refusal;
    END IF;
    RETURN shape;
END $function$;

-- A subject as a model's brackets spell it.
CREATE FUNCTION @.mayi_restriction_of(subject text) RETURNS text LANGUAGE plpgsql AS $function$
DECLARE
    type_name text := @.mayi_type_of('subject', subject, false);
BEGIN
    RETURN CASE WHEN subject = type_name || ':*' THEN subject
        WHEN strpos(subject, '#') > 0 THEN type_name || '#' || split_part(subject, '#', 2) ELSE type_name END;
END $function$;

-- The type of a resource that a call may put or delete, or a row of nulls if the shapes are behind.
CREATE FUNCTION @.mayi_resource_type_of(realm integer, ref text) RETURNS @.inbox_shapes LANGUAGE plpgsql AS $function$
DECLARE
    type_name text := @.mayi_type_of('ref', ref, true);
    shape @.inbox_shapes;
BEGIN
    SELECT * INTO shape FROM @.inbox_shapes s WHERE s.realm_key = realm AND s.type = type_name AND s.relation = '';
    IF NOT FOUND THEN
        PERFORM @.mayi_require_names(realm, 'ref', type_name, 'ref', '');
    ELSIF shape.refusal IS NOT NULL THEN
        RAISE invalid_parameter_value USING MESSAGE = 'ref: ' || shape.refusal;
    END IF;
    RETURN shape;
END $function$;

-- Refs share 32 locks, which bounds what a transaction takes of the lock table. The low half has a bit for the lock of what a call
-- changes, and the high half for that of what it only names. No call changes a user or a group that is an entity.
CREATE FUNCTION @.mayi_locks_of(changed text, named text) RETURNS bigint LANGUAGE sql IMMUTABLE
RETURN (1::bigint << (hashtext(changed COLLATE "C") & 31))
    | CASE WHEN split_part(named, ':', 1) <> ALL ('{user,group}') THEN 4294967296 << (hashtext(split_part(named, '#', 1) COLLATE "C") & 31) ELSE 0 END;

-- The triggers keep notes in settings, which a savepoint takes back. mayi.opened names the realms and roles that have a row in
-- inbox_commits, mayi.locks has the locks of all calls but the first, and mayi.tickets the places of the rows that are in order.
CREATE FUNCTION @.mayi_draw_ticket() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $function$
DECLARE
    opened text := current_setting('mayi.opened', true);
    ignored text;
BEGIN
    -- On a subscriber of logical replication, the row is another server's.
    IF pg_typeof(NEW) <> pg_typeof(NULL::@.inbox) OR NEW.xid <> pg_current_xact_id() THEN
        RETURN NULL;
    ELSIF opened <> '' THEN
        ignored := set_config('mayi.locks', (coalesce(nullif(current_setting('mayi.locks', true), ''), '0')::bigint
            | @.mayi_locks_of(NEW.resource, coalesce(NEW.subject, NEW.parent)))::text, true);
        IF strpos(opened, format('(%s %s %I)', TG_RELID, NEW.realm_key, NEW.role)) > 0 THEN
            RETURN NULL;
        END IF;
    END IF;
    INSERT INTO @.inbox_commits (realm_key, xid, role, last_call, locks)
    VALUES (NEW.realm_key, NEW.xid, NEW.role, @.mayi_last_call(), @.mayi_locks_of(NEW.resource, coalesce(NEW.subject, NEW.parent)))
    RETURNING set_config('mayi.opened', format('%s(%s %s %I)', opened, TG_RELID, realm_key, role), true) INTO ignored;
    RETURN NULL;
END $function$;

-- The first trigger sets this off, so it runs after the app's own deferred checks. Those may wait for rows, which under the locks could deadlock.
CREATE FUNCTION @.mayi_order_ticket() RETURNS trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan SET enable_seqscan = off AS $function$
DECLARE
    locks bigint;
    floor bigint;
    n integer;
    place tid;
    ignored text;
BEGIN
    IF pg_typeof(NEW) <> pg_typeof(NULL::@.inbox_commits) OR NEW.xid <> pg_current_xact_id() THEN
        RETURN NULL;
    END IF;
    -- It is too early if it runs inside the first, because the app has made all constraints immediate, or if one of the app's deferred
    -- triggers has made a call since. The update sets it off again. Rows are found by their places: a scan of the index would
    -- make serializable transactions conflict.
    IF pg_trigger_depth() > 1 OR NEW.last_call <> @.mayi_last_call() THEN
        SET CONSTRAINTS @.inbox_commit DEFERRED;
        UPDATE @.inbox_commits c SET last_call = @.mayi_last_call() WHERE c.ctid = NEW.ctid;
        RETURN NULL;
    END IF;
    -- Letting a role out waits for this lock, so nothing of that role commits afterwards.
    SELECT r.inbox_floor, NEW.locks | coalesce(nullif(current_setting('mayi.locks', true), '')::bigint, 0), NEW.ctid INTO floor, locks, place
    FROM (SELECT id, inbox_floor FROM @.realms WHERE key BETWEEN NEW.realm_key AND NEW.realm_key ORDER BY key DESC LIMIT 1) r
    JOIN @.inbox_roles a ON a.realm_id = r.id AND a.role = NEW.role FOR KEY SHARE OF a;
    IF NOT FOUND THEN
        RAISE insufficient_privilege USING MESSAGE = format('the role %s was let out of the realm before this transaction committed', to_json(NEW.role));
    END IF;
    -- All take them in one order.
    LOOP
        n := 32 - position(B'1' IN (locks | (locks >> 32))::bit(32));
        ignored := CASE WHEN (locks >> n) & 1 = 1 THEN pg_advisory_xact_lock(1835104617, n + 1) ELSE pg_advisory_xact_lock_shared(1835104617, n + 1) END;
        locks := locks & ~(4294967297 << n);
        EXIT WHEN locks = 0;
    END LOOP;
    -- A ticket that is still the newest is as good as one drawn now.
    IF NEW.ticket <> @.mayi_newest_ticket() OR NEW.ticket <= floor THEN
        UPDATE @.inbox_commits c SET ticket = DEFAULT WHERE c.ctid = NEW.ctid RETURNING c.ticket, c.ctid INTO NEW.ticket, place;
        IF NEW.ticket <= floor THEN
            RAISE object_not_in_prerequisite_state USING MESSAGE = 'the sequence inbox_commits_ticket_seq is behind, as after logical replication',
                HINT = 'Set it past the greatest inbox_floor of the table realms.';
        END IF;
    END IF;
    -- A transaction that comes here again, as for another role, keeps only its last ticket.
    IF current_setting('mayi.tickets', true) <> '' THEN
        DELETE FROM @.inbox_commits c WHERE c.ctid = ANY (string_to_array(rtrim(current_setting('mayi.tickets')), ' ')::tid[])
            AND c.ctid <> place AND c.realm_key + 0 = NEW.realm_key AND c.xid = NEW.xid;
    END IF;
    ignored := set_config('mayi.tickets', format('%s%s ', current_setting('mayi.tickets', true), place), true) || set_config('mayi.opened', '', true);
    RETURN NULL;
END $function$;

REVOKE EXECUTE ON FUNCTION @.mayi_draw_ticket, @.mayi_order_ticket FROM PUBLIC;
-- One name lets one statement defer both.
CREATE CONSTRAINT TRIGGER inbox_commit AFTER INSERT ON @.inbox DEFERRABLE INITIALLY DEFERRED
FOR EACH ROW EXECUTE FUNCTION @.mayi_draw_ticket();
CREATE CONSTRAINT TRIGGER inbox_commit AFTER INSERT OR UPDATE OF last_call ON @.inbox_commits DEFERRABLE INITIALLY DEFERRED
FOR EACH ROW EXECUTE FUNCTION @.mayi_order_ticket();
-- Also where the app switches its triggers off with session_replication_role.
ALTER TABLE @.inbox ENABLE ALWAYS TRIGGER inbox_commit;
ALTER TABLE @.inbox_commits ENABLE ALWAYS TRIGGER inbox_commit;

-- Says why the model does not admit a relationship.
CREATE FUNCTION @.mayi_refuse_misfit(realm integer, shape @.inbox_shapes, subject text, relation text, resource text, condition text)
RETURNS void LANGUAGE plpgsql AS $function$
BEGIN
    PERFORM @.mayi_require_names(realm, 'resource', split_part(resource, ':', 1), 'relation', relation);
    PERFORM @.mayi_require_names(realm, 'subject', split_part(subject, ':', 1), 'subject', split_part(subject, '#', 2));
    IF cardinality(shape.admits) = 0 THEN
        PERFORM @.mayi_refuse('relation', 'relation %s of type %s follows from other relations, and admits no relationships of its own', relation, shape.type);
    END IF;
    PERFORM @.mayi_refuse('subject', 'relation %s of type %s admits [' || replace(array_to_string(shape.admits, ', '), '%', '%%') || '], not %s',
        relation, shape.type, subject || coalesce(' with ' || condition, ''));
END $function$;

-- These three judge a call in full, and return the realm's key. Each first refuses a role that was not let into the realm.

CREATE FUNCTION @.mayi_judge_write(realm text, subject text, relation text, resource text, expires_at timestamptz, condition text, context jsonb)
RETURNS integer LANGUAGE plpgsql AS $function$
DECLARE
    key integer := @.mayi_realm_of_caller(realm);
    shape @.inbox_shapes := @.mayi_shape_of(key, resource, relation);
    wanted text := @.mayi_restriction_of(subject) || coalesce(' with ' || condition, '');
    is_person boolean := split_part(subject, ':', 1) IN ('user', 'group');
    unknown text;
BEGIN
    IF (wanted = ANY (shape.admits)) IS NOT TRUE AND @.mayi_shapes_are_current(key) THEN
        PERFORM @.mayi_refuse_misfit(key, shape, subject, relation, resource, condition);
    END IF;
    IF NOT @.mayi_is_moment(expires_at) THEN
        PERFORM @.mayi_refuse('expires_at', 'it must lie between the years 1 and 9999');
    END IF;
    IF context IS NOT NULL THEN
        IF condition IS NULL THEN
            PERFORM @.mayi_refuse('condition', 'a context needs a condition');
        ELSIF jsonb_typeof(context) <> 'object' OR octet_length(context::text) > 16384 THEN
            PERFORM @.mayi_refuse('context', 'it must be a JSON object of at most 16384 bytes');
        END IF;
        SELECT min(k) INTO unknown FROM @.inbox_shapes s, jsonb_object_keys(context) k
        WHERE s.realm_key = key AND s.type = '' AND s.relation = condition AND k <> ALL (s.admits);
        IF unknown IS NOT NULL AND @.mayi_shapes_are_current(key) THEN
            PERFORM @.mayi_refuse('context', 'condition %s has no parameter %s', condition, unknown);
        END IF;
    END IF;
    IF shape.needs_entities AND is_person AND subject <> 'user:*' THEN
        PERFORM @.mayi_require_entity(key, 'subject', subject);
    END IF;
    RETURN key;
END $function$;

CREATE FUNCTION @.mayi_judge_delete(realm text, subject text, relation text, resource text) RETURNS integer LANGUAGE plpgsql AS $function$
DECLARE
    key integer := @.mayi_realm_of_caller(realm);
    shape @.inbox_shapes := @.mayi_shape_of(key, resource, relation);
    wanted text := @.mayi_restriction_of(subject);
BEGIN
    -- A sleeping relationship can be deleted, also a suspended one, but a misspelt revocation must not pass for done.
    IF NOT EXISTS (SELECT FROM unnest(shape.admits) admitted WHERE split_part(admitted, ' with ', 1) = wanted) AND @.mayi_shapes_are_current(key) THEN
        IF NOT EXISTS (
            SELECT FROM @.relationships r WHERE r.realm_key = key AND r.resource = mayi_judge_delete.resource AND r.relation = mayi_judge_delete.relation
            AND r.subject = mayi_judge_delete.subject AND (r.deleted_revision IS NULL OR r.suspended) AND r.resource <> '') THEN
            PERFORM @.mayi_refuse_misfit(key, shape, subject, relation, resource, NULL);
        END IF;
    END IF;
    RETURN key;
END $function$;

CREATE FUNCTION @.mayi_judge_put(realm text, ref text, name text, parent text, owner_id text) RETURNS integer LANGUAGE plpgsql AS $function$
DECLARE
    key integer := @.mayi_realm_of_caller(realm);
    shape @.inbox_shapes := @.mayi_resource_type_of(key, ref);
BEGIN
    IF NOT @.mayi_is_name(coalesce(name, substr(ref, strpos(ref, ':') + 1))) THEN
        PERFORM @.mayi_refuse('name', 'it has at most 1024 bytes and no control characters, and cannot be blank');
    END IF;
    IF parent <> 'realm:' || realm THEN
        IF parent = ref THEN
            PERFORM @.mayi_refuse('parent', '%s would lie under itself', ref);
        ELSIF (@.mayi_type_of('parent', parent, true) = ANY (shape.admits)) IS NOT TRUE THEN
            IF @.mayi_shapes_are_current(key) THEN
                PERFORM @.mayi_refuse('parent', '%s cannot lie in %s: the parents of its type are [' || array_to_string(shape.admits, ', ') || ']', ref, parent);
            END IF;
        END IF;
    END IF;
    IF owner_id <> '' THEN
        PERFORM @.mayi_type_of('owner_id', 'user:' || owner_id, true), @.mayi_require_entity(key, 'owner_id', 'user:' || owner_id);
    END IF;
    RETURN key;
END $function$;

-- Each statement and expression of a function costs an app some microseconds, since Postgres sets it up anew in each transaction. So the
-- usual call is taken in one statement, with these, which the planner inlines. That statement may take only what the judge would.

-- Both are short and well formed. The first is an object, and the second an object or a set.
CREATE FUNCTION @.mayi_are_plain(resource text, subject text) RETURNS boolean LANGUAGE sql IMMUTABLE
RETURN octet_length(resource || subject) <= 256
    AND (resource || E'\n' || subject) ~ '^[\w-]+:[^#*\x01-\x1f\x7f-\x9f]+\n[\w-]+:[^#*\x01-\x1f\x7f-\x9f]+(?:#[\w-]+)?$' COLLATE "C";

-- mayi_restriction_of for such a subject.
CREATE FUNCTION @.mayi_plain_restriction_of(subject text) RETURNS text LANGUAGE sql IMMUTABLE
RETURN split_part(subject, ':', 1) || coalesce('#' || nullif(split_part(subject, '#', 2), ''), '');

-- Anyone may call these four.

CREATE FUNCTION @.mayi_write(realm text, subject text, relation text, resource text,
    expires_at timestamptz DEFAULT NULL, condition text DEFAULT NULL, context jsonb DEFAULT NULL) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan SET enable_seqscan = off AS $function$
BEGIN
    INSERT INTO @.inbox (realm_key, role, action, resource, relation, subject, condition_name, condition_context, expires_at)
    VALUES (coalesce((
        SELECT s.realm_key FROM @.inbox_roles a JOIN @.inbox_shapes s USING (realm_key)
        WHERE a.realm_id = realm AND a.role = @.mayi_caller() AND s.refusal IS NULL
          AND s.type = split_part(resource, ':', 1) AND s.relation = nullif(mayi_write.relation, '')
          AND condition IS NULL AND context IS NULL AND (expires_at IS NULL OR @.mayi_is_moment(expires_at))
          AND @.mayi_are_plain(resource, subject) AND @.mayi_plain_restriction_of(subject) = ANY (s.admits)
          AND (NOT s.needs_entities OR @.mayi_is_live(s.realm_key, subject))),
        @.mayi_judge_write(realm, subject, relation, resource, expires_at, condition, context)),
        @.mayi_caller(), 'write', resource, relation, subject, condition, context, expires_at);
END $function$;

CREATE FUNCTION @.mayi_delete(realm text, subject text, relation text, resource text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan SET enable_seqscan = off AS $function$
BEGIN
    INSERT INTO @.inbox (realm_key, role, action, resource, relation, subject)
    VALUES (coalesce((
        SELECT s.realm_key FROM @.inbox_roles a JOIN @.inbox_shapes s USING (realm_key)
        WHERE a.realm_id = realm AND a.role = @.mayi_caller() AND s.refusal IS NULL
          AND s.type = split_part(resource, ':', 1) AND s.relation = nullif(mayi_delete.relation, '')
          AND @.mayi_are_plain(resource, subject) AND @.mayi_plain_restriction_of(subject) = ANY (s.admits)),
        @.mayi_judge_delete(realm, subject, relation, resource)),
        @.mayi_caller(), 'delete', resource, relation, subject);
END $function$;

CREATE FUNCTION @.mayi_put_resource(realm text, ref text, name text DEFAULT NULL, parent text DEFAULT NULL, owner_id text DEFAULT NULL) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan SET enable_seqscan = off AS $function$
BEGIN
    INSERT INTO @.inbox (realm_key, role, action, resource, name, parent, owner_id)
    VALUES (coalesce((
        SELECT s.realm_key FROM @.inbox_roles a JOIN @.inbox_shapes s USING (realm_key)
        WHERE a.realm_id = realm AND a.role = @.mayi_caller() AND s.refusal IS NULL
          AND s.type = split_part(ref, ':', 1) AND s.relation = ''
          AND @.mayi_are_plain(ref, coalesce(parent, ref)) AND @.mayi_is_name(coalesce(name, split_part(ref, ':', 2)))
          AND (parent IS NULL OR parent <> ref AND @.mayi_plain_restriction_of(parent) = ANY (s.admits))
          AND (owner_id IS NULL OR (
            SELECT e.deleted_at IS NULL FROM @.entities e
            WHERE e.realm_key = s.realm_key AND e.kind = 'user' AND e.id = owner_id ORDER BY e.created_revision DESC LIMIT 1))),
        @.mayi_judge_put(realm, ref, name, parent, owner_id)),
        @.mayi_caller(), 'put_resource', ref, name, parent, owner_id);
END $function$;

CREATE FUNCTION @.mayi_delete_resource(realm text, ref text) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET plan_cache_mode = force_generic_plan SET enable_seqscan = off AS $function$
DECLARE
    key integer := @.mayi_realm_of_caller(realm);
    shape @.inbox_shapes := @.mayi_resource_type_of(key, ref);
BEGIN
    INSERT INTO @.inbox (realm_key, role, action, resource) VALUES (key, @.mayi_caller(), 'delete_resource', ref);
END $function$;

GRANT EXECUTE ON FUNCTION @.mayi_write, @.mayi_delete, @.mayi_put_resource, @.mayi_delete_resource TO PUBLIC;

$functions$, '@.', quote_ident(current_schema()) || '.'); END $migration$;
