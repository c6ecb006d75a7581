SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE FUNCTION public.mayi_are_plain(resource text, subject text) RETURNS boolean
    LANGUAGE sql IMMUTABLE
    RETURN ((octet_length((resource || subject)) <= 256) AND (((resource || '
'::text) || subject) ~ ('^[\w-]+:[^#*\x01-\x1f\x7f-\x9f]+\n[\w-]+:[^#*\x01-\x1f\x7f-\x9f]+(?:#[\w-]+)?$'::text COLLATE "C")));
CREATE FUNCTION public.mayi_caller() RETURNS text
    LANGUAGE sql STABLE
    RETURN COALESCE(NULLIF(current_setting('role'::text), 'none'::text), (SESSION_USER)::text);
CREATE FUNCTION public.mayi_delete(realm text, subject text, relation text, resource text) RETURNS void
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    AS $$
BEGIN
    INSERT INTO public.inbox (realm_key, role, action, resource, relation, subject)
    VALUES (coalesce((
        SELECT s.realm_key FROM public.inbox_roles a JOIN public.inbox_shapes s USING (realm_key)
        WHERE a.realm_id = realm AND a.role = public.mayi_caller() AND s.refusal IS NULL
          AND s.type = split_part(resource, ':', 1) AND s.relation = nullif(mayi_delete.relation, '')
          AND public.mayi_are_plain(resource, subject) AND public.mayi_plain_restriction_of(subject) = ANY (s.admits)),
        public.mayi_judge_delete(realm, subject, relation, resource)),
        public.mayi_caller(), 'delete', resource, relation, subject);
END $$;
CREATE FUNCTION public.mayi_delete_resource(realm text, ref text) RETURNS void
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    AS $$
DECLARE
    key integer := public.mayi_realm_of_caller(realm);
    shape public.inbox_shapes := public.mayi_resource_type_of(key, ref);
BEGIN
    INSERT INTO public.inbox (realm_key, role, action, resource) VALUES (key, public.mayi_caller(), 'delete_resource', ref);
END $$;
CREATE FUNCTION public.mayi_described_heads(realm_ids text[]) RETURNS TABLE(place bigint, key integer, preset text, created_at timestamp with time zone, revision bigint, revision_id bigint, now timestamp with time zone, has_inbox boolean, inbox_waits boolean, store_id text, name text, updated_at timestamp with time zone)
    LANGUAGE plpgsql STABLE
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_sort TO 'off'
    SET jit TO 'off'
    AS $$
BEGIN
    RETURN QUERY
    SELECT h.place, h.key, r.preset, r.created_at, h.revision, h.revision_id, h.now, h.has_inbox, h.inbox_waits, r.store_id, r.name, r.updated_at
    FROM mayi_heads(realm_ids) h, LATERAL (SELECT * FROM realms d WHERE d.key BETWEEN h.key AND h.key ORDER BY d.key DESC LIMIT 1) r;
END $$;
CREATE FUNCTION public.mayi_draw_ticket() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    AS $$
DECLARE
    opened text := current_setting('mayi.opened', true);
    ignored text;
BEGIN
    -- On a subscriber of logical replication, the row is another server's.
    IF pg_typeof(NEW) <> pg_typeof(NULL::public.inbox) OR NEW.xid <> pg_current_xact_id() THEN
        RETURN NULL;
    ELSIF opened <> '' THEN
        ignored := set_config('mayi.locks', (coalesce(nullif(current_setting('mayi.locks', true), ''), '0')::bigint
            | public.mayi_locks_of(NEW.resource, coalesce(NEW.subject, NEW.parent)))::text, true);
        IF strpos(opened, format('(%s %s %I)', TG_RELID, NEW.realm_key, NEW.role)) > 0 THEN
            RETURN NULL;
        END IF;
    END IF;
    INSERT INTO public.inbox_commits (realm_key, xid, role, last_call, locks)
    VALUES (NEW.realm_key, NEW.xid, NEW.role, public.mayi_last_call(), public.mayi_locks_of(NEW.resource, coalesce(NEW.subject, NEW.parent)))
    RETURNING set_config('mayi.opened', format('%s(%s %s %I)', opened, TG_RELID, realm_key, role), true) INTO ignored;
    RETURN NULL;
END $$;
CREATE FUNCTION public.mayi_end_relationships(realm integer, numbers bigint[], resources text[], relations text[], subjects text[], suspend boolean[]) RETURNS void
    LANGUAGE plpgsql
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
DECLARE
    k record;
BEGIN
    FOR k IN SELECT * FROM unnest(numbers, resources, relations, subjects, suspend) u (revision, resource, relation, subject, suspended) LOOP
        UPDATE relationships r SET deleted_revision = k.revision, suspended = k.suspended
        WHERE r.realm_key = realm AND r.resource = k.resource AND r.relation = k.relation AND r.subject = k.subject
          AND r.deleted_revision IS NULL AND r.resource <> '';
    END LOOP;
END $$;
CREATE FUNCTION public.mayi_has_version(realm integer, at_revision bigint, at_id bigint) RETURNS boolean
    LANGUAGE plpgsql STABLE
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
BEGIN
    RETURN EXISTS (SELECT FROM revisions r WHERE r.realm_key = realm AND r.revision = at_revision AND r.id = at_id);
END $$;
CREATE FUNCTION public.mayi_head(realm_id text) RETURNS TABLE(key integer, preset text, created_at timestamp with time zone, revision bigint, revision_id bigint, now timestamp with time zone)
    LANGUAGE plpgsql STABLE
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET jit TO 'off'
    AS $_$
BEGIN
    SELECT * INTO key, preset, created_at, revision, revision_id, now FROM mayi_head_unless_writes_wait(realm_id);
    IF NOT FOUND THEN
        RETURN;
    END IF;
    IF EXISTS (
        SELECT FROM entities WHERE realm_key = key AND CASE kind
            WHEN '$sign_in_settings' THEN true
            WHEN '$model' THEN attributes ? 'types' OR attributes->>'source' ~ '^[\uFEFF \t\r\n]*[{]'
            WHEN 'http_route' THEN attributes->>'path' LIKE '%{*}'
            WHEN 'user' THEN attributes ?| '{externalId,provisioned}'
            WHEN 'group' THEN attributes ?| '{externalId,provisioned}' END)
    THEN
        RAISE EXCEPTION 'the realm uses what only a newer release of Mayi knows' USING ERRCODE = 'operator_intervention';
    END IF;
    RETURN NEXT;
END $_$;
CREATE FUNCTION public.mayi_head_unless_writes_wait(realm_id text) RETURNS TABLE(key integer, preset text, created_at timestamp with time zone, revision bigint, revision_id bigint, now timestamp with time zone)
    LANGUAGE plpgsql STABLE
    AS $$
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
CREATE FUNCTION public.mayi_heads(realm_ids text[]) RETURNS TABLE(key integer, updated_at timestamp with time zone, revision bigint, revision_id bigint, now timestamp with time zone, has_inbox boolean, inbox_waits boolean, place bigint)
    LANGUAGE plpgsql STABLE
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_sort TO 'off'
    SET jit TO 'off'
    AS $$
BEGIN
    IF pg_is_in_recovery() THEN
        RAISE EXCEPTION 'this server is not the primary' USING ERRCODE = 'read_only_sql_transaction';
    END IF;
    -- While an old transaction holds vacuum back, each write leaves a version of the realm's row, and the newest comes last
    -- in the index. The range makes the scan start from that end.
    RETURN QUERY
    SELECT r.key, coalesce(r.updated_at, r.created_at), r.revision, r.revision_id, greatest(clock_timestamp(), r.revised_at),
           r.inbox_floor IS NOT NULL, CASE WHEN r.inbox_floor IS NULL THEN false ELSE mayi_inbox_waits(r.key, r.inbox_floor) END, asked.place
    FROM unnest(realm_ids) WITH ORDINALITY asked (id, place),
         LATERAL (SELECT * FROM realms WHERE id BETWEEN asked.id AND asked.id ORDER BY id DESC LIMIT 1) r;
END $$;
CREATE FUNCTION public.mayi_inbox_waits(realm integer, floor bigint) RETURNS boolean
    LANGUAGE plpgsql STABLE
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET jit TO 'off'
    AS $$
BEGIN
    RETURN EXISTS (SELECT FROM inbox_commits c WHERE c.realm_key = realm AND c.ticket > floor);
END $$;
CREATE FUNCTION public.mayi_is_live(realm integer, ref text) RETURNS boolean
    LANGUAGE plpgsql STABLE
    AS $$
BEGIN
    RETURN (SELECT e.deleted_at IS NULL FROM public.entities e
        WHERE e.realm_key = realm AND e.kind = split_part(ref, ':', 1) AND e.id = split_part(substr(ref, strpos(ref, ':') + 1), '#', 1)
        ORDER BY e.created_revision DESC LIMIT 1);
END $$;
CREATE FUNCTION public.mayi_is_moment(at timestamp with time zone) RETURNS boolean
    LANGUAGE sql IMMUTABLE
    RETURN ((at >= '0001-01-01 00:00:00+00'::timestamp with time zone) AND (at < '10000-01-01 00:00:00+00'::timestamp with time zone));
CREATE FUNCTION public.mayi_is_name(name text) RETURNS boolean
    LANGUAGE sql IMMUTABLE
    RETURN ((octet_length(name) <= 1024) AND (btrim(name) <> ''::text) AND (name !~ '[\x01-\x1f\x7f-\x9f]'::text));
CREATE FUNCTION public.mayi_judge_delete(realm text, subject text, relation text, resource text) RETURNS integer
    LANGUAGE plpgsql
    AS $$
DECLARE
    key integer := public.mayi_realm_of_caller(realm);
    shape public.inbox_shapes := public.mayi_shape_of(key, resource, relation);
    wanted text := public.mayi_restriction_of(subject);
BEGIN
    -- A sleeping relationship can be deleted, also a suspended one, but a misspelt revocation must not pass for done.
    IF NOT EXISTS (SELECT FROM unnest(shape.admits) admitted WHERE split_part(admitted, ' with ', 1) = wanted) AND public.mayi_shapes_are_current(key) THEN
        IF NOT EXISTS (
            SELECT FROM public.relationships r WHERE r.realm_key = key AND r.resource = mayi_judge_delete.resource AND r.relation = mayi_judge_delete.relation
            AND r.subject = mayi_judge_delete.subject AND (r.deleted_revision IS NULL OR r.suspended) AND r.resource <> '') THEN
            PERFORM public.mayi_refuse_misfit(key, shape, subject, relation, resource, NULL);
        END IF;
    END IF;
    RETURN key;
END $$;
CREATE FUNCTION public.mayi_judge_put(realm text, ref text, name text, parent text, owner_id text) RETURNS integer
    LANGUAGE plpgsql
    AS $$
DECLARE
    key integer := public.mayi_realm_of_caller(realm);
    shape public.inbox_shapes := public.mayi_resource_type_of(key, ref);
BEGIN
    IF NOT public.mayi_is_name(coalesce(name, substr(ref, strpos(ref, ':') + 1))) THEN
        PERFORM public.mayi_refuse('name', 'it has at most 1024 bytes and no control characters, and cannot be blank');
    END IF;
    IF parent <> 'realm:' || realm THEN
        IF parent = ref THEN
            PERFORM public.mayi_refuse('parent', '%s would lie under itself', ref);
        ELSIF (public.mayi_type_of('parent', parent, true) = ANY (shape.admits)) IS NOT TRUE THEN
            IF public.mayi_shapes_are_current(key) THEN
                PERFORM public.mayi_refuse('parent', '%s cannot lie in %s: the parents of its type are [' || array_to_string(shape.admits, ', ') || ']', ref, parent);
            END IF;
        END IF;
    END IF;
    IF owner_id <> '' THEN
        PERFORM public.mayi_type_of('owner_id', 'user:' || owner_id, true), public.mayi_require_entity(key, 'owner_id', 'user:' || owner_id);
    END IF;
    RETURN key;
END $$;
CREATE FUNCTION public.mayi_judge_write(realm text, subject text, relation text, resource text, expires_at timestamp with time zone, condition text, context jsonb) RETURNS integer
    LANGUAGE plpgsql
    AS $$
DECLARE
    key integer := public.mayi_realm_of_caller(realm);
    shape public.inbox_shapes := public.mayi_shape_of(key, resource, relation);
    wanted text := public.mayi_restriction_of(subject) || coalesce(' with ' || condition, '');
    is_person boolean := split_part(subject, ':', 1) IN ('user', 'group');
    unknown text;
BEGIN
    IF (wanted = ANY (shape.admits)) IS NOT TRUE AND public.mayi_shapes_are_current(key) THEN
        PERFORM public.mayi_refuse_misfit(key, shape, subject, relation, resource, condition);
    END IF;
    IF NOT public.mayi_is_moment(expires_at) THEN
        PERFORM public.mayi_refuse('expires_at', 'it must lie between the years 1 and 9999');
    END IF;
    IF context IS NOT NULL THEN
        IF condition IS NULL THEN
            PERFORM public.mayi_refuse('condition', 'a context needs a condition');
        ELSIF jsonb_typeof(context) <> 'object' OR octet_length(context::text) > 16384 THEN
            PERFORM public.mayi_refuse('context', 'it must be a JSON object of at most 16384 bytes');
        END IF;
        SELECT min(k) INTO unknown FROM public.inbox_shapes s, jsonb_object_keys(context) k
        WHERE s.realm_key = key AND s.type = '' AND s.relation = condition AND k <> ALL (s.admits);
        IF unknown IS NOT NULL AND public.mayi_shapes_are_current(key) THEN
            PERFORM public.mayi_refuse('context', 'condition %s has no parameter %s', condition, unknown);
        END IF;
    END IF;
    IF shape.needs_entities AND is_person AND subject <> 'user:*' THEN
        PERFORM public.mayi_require_entity(key, 'subject', subject);
    END IF;
    RETURN key;
END $$;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public.inbox (
    xid xid8 DEFAULT pg_current_xact_id() NOT NULL,
    id bigint NOT NULL,
    expires_at timestamp with time zone,
    realm_key integer NOT NULL,
    role text NOT NULL COLLATE pg_catalog."C",
    action text NOT NULL,
    resource text NOT NULL,
    relation text,
    subject text,
    condition_name text,
    condition_context jsonb,
    name text,
    parent text,
    owner_id text
);
ALTER TABLE public.inbox ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.inbox_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE FUNCTION public.mayi_last_call() RETURNS bigint
    LANGUAGE sql
    RETURN currval('public.inbox_id_seq'::regclass);
CREATE FUNCTION public.mayi_lock(realm_id text) RETURNS TABLE(key integer, preset text, created_at timestamp with time zone, revision bigint, revision_id bigint, now timestamp with time zone)
    LANGUAGE plpgsql
    AS $$
BEGIN
    -- A writer that falls silent must not hold the realm for ever.
    PERFORM set_config('idle_in_transaction_session_timeout', '20s', true), set_config('lock_timeout', '8s', true);
    -- An acknowledged revocation must survive a crash.
    IF current_setting('synchronous_commit') = 'off' THEN
        PERFORM set_config('synchronous_commit', 'on', true);
    END IF;
    PERFORM FROM realms r WHERE r.id = realm_id FOR NO KEY UPDATE;
    RETURN QUERY SELECT * FROM mayi_head(realm_id);
END $$;
CREATE FUNCTION public.mayi_lock_head(realm_id text, wait text) RETURNS TABLE(key integer, preset text, created_at timestamp with time zone, revision bigint, revision_id bigint, now timestamp with time zone, has_inbox boolean, inbox_waits boolean, store_id text, name text, updated_at timestamp with time zone)
    LANGUAGE plpgsql
    AS $$
DECLARE
    -- An assignment costs less than PERFORM, which starts an executor.
    ignored text;
BEGIN
    IF pg_is_in_recovery() THEN
        RAISE EXCEPTION 'this server is not the primary' USING ERRCODE = 'read_only_sql_transaction';
    END IF;
    ignored := set_config('lock_timeout', wait, true);
    SELECT r.key, r.preset, r.created_at, r.revision, r.revision_id, r.revised_at, r.inbox_floor IS NOT NULL, false, r.store_id, r.name, r.updated_at
    INTO key, preset, created_at, revision, revision_id, now, has_inbox, inbox_waits, store_id, name, updated_at
    FROM realms r WHERE r.id = realm_id FOR NO KEY UPDATE;
    IF NOT FOUND THEN
        RETURN;
    END IF;
    now := greatest(clock_timestamp(), now);
    -- A writer that falls silent must not hold the realm for ever.
    ignored := set_config('idle_in_transaction_session_timeout', '20s', true) || set_config('lock_timeout', '8s', true);
    -- An acknowledged revocation must survive a crash.
    IF current_setting('synchronous_commit') = 'off' THEN
        PERFORM set_config('synchronous_commit', 'on', true);
    END IF;
    RETURN NEXT;
END $$;
CREATE FUNCTION public.mayi_lock_within(realm_id text, wait text) RETURNS TABLE(key integer, preset text, created_at timestamp with time zone, revision bigint, revision_id bigint, now timestamp with time zone)
    LANGUAGE plpgsql
    AS $$
BEGIN
    PERFORM set_config('lock_timeout', wait, true);
    PERFORM FROM realms r WHERE r.id = realm_id FOR NO KEY UPDATE;
    -- A writer that falls silent must not hold the realm for ever.
    PERFORM set_config('idle_in_transaction_session_timeout', '20s', true), set_config('lock_timeout', '8s', true);
    -- An acknowledged revocation must survive a crash.
    IF current_setting('synchronous_commit') = 'off' THEN
        PERFORM set_config('synchronous_commit', 'on', true);
    END IF;
    RETURN QUERY SELECT * FROM mayi_head(realm_id);
END $$;
CREATE FUNCTION public.mayi_locks_of(changed text, named text) RETURNS bigint
    LANGUAGE sql IMMUTABLE
    RETURN (((1)::bigint << (hashtext((changed COLLATE "C")) & 31)) | CASE WHEN (split_part(named, ':'::text, 1) <> ALL ('{user,group}'::text[])) THEN ('4294967296'::bigint << (hashtext((split_part(named, '#'::text, 1) COLLATE "C")) & 31)) ELSE (0)::bigint END);
CREATE FUNCTION public.mayi_look_up(realm integer, at_revision bigint, at_id bigint, kinds text[], keys text[], wanted text[]) RETURNS TABLE(n bigint, id text, born_revision bigint, created_revision bigint, created_at timestamp with time zone, updated_at timestamp with time zone, deleted_at timestamp with time zone, attributes jsonb)
    LANGUAGE plpgsql STABLE
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET jit TO 'off'
    AS $$
BEGIN
    PERFORM mayi_require_version(realm, at_revision, at_id);
    RETURN QUERY
    SELECT k.n, f.id, f.born_revision, f.created_revision, f.created_at, f.updated_at, f.deleted_at, f.attributes
    FROM unnest(kinds, keys, wanted) WITH ORDINALITY k (kind, key, value, n), LATERAL (
        (SELECT * FROM entities e
         WHERE k.key = 'i' AND e.realm_key = realm AND e.kind = k.kind AND e.id = k.value AND e.created_revision <= at_revision
         ORDER BY e.created_revision DESC LIMIT 1)
        UNION ALL
        -- Ordered as the intended index is, which keeps the planner off the primary key.
        (SELECT * FROM entities e
         WHERE k.key = 'n' AND e.realm_key = realm AND e.kind = k.kind AND e.unique_name = k.value
           AND e.created_revision + 0 <= at_revision AND coalesce(e.replaced_revision > at_revision, true)
         ORDER BY coalesce(e.replaced_revision, 0) LIMIT 1)
        UNION ALL
        (SELECT * FROM entities e
         WHERE k.key = 'u' AND e.realm_key = realm AND e.kind = k.kind AND e.unique_number = k.value
           AND e.created_revision + 0 <= at_revision AND coalesce(e.replaced_revision > at_revision, true)
         ORDER BY coalesce(e.replaced_revision, 0) LIMIT 1)
        UNION ALL
        (SELECT * FROM entities e
         WHERE k.key = 'x' AND e.realm_key = realm AND e.kind = k.kind AND e.external_id = k.value
           AND e.created_revision + 0 <= at_revision AND coalesce(e.replaced_revision > at_revision, true)
         ORDER BY coalesce(e.replaced_revision, 0) LIMIT 1)
        UNION ALL
        (SELECT * FROM entities e
         WHERE k.key = 'e' AND e.realm_key = realm AND e.kind = k.kind AND e.deleted_at IS NULL
           AND e.created_revision <= at_revision AND coalesce(e.replaced_revision > at_revision, true)
         ORDER BY e.id)) f;
END $$;
CREATE FUNCTION public.mayi_mark_restored(realm integer, numbers bigint[], resources text[], relations text[], subjects text[], givens bigint[]) RETURNS void
    LANGUAGE plpgsql
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
DECLARE
    k record;
BEGIN
    FOR k IN SELECT * FROM unnest(numbers, resources, relations, subjects, givens) u (revision, resource, relation, subject, given)
             WHERE u.given > 0 LOOP
        UPDATE relationships r SET given_revision = k.given
        WHERE r.realm_key = realm AND r.resource = k.resource AND r.relation = k.relation AND r.subject = k.subject
          AND r.deleted_revision IS NULL AND r.resource <> '' AND r.created_revision = k.revision;
    END LOOP;
END $$;
CREATE FUNCTION public.mayi_new_store_id(at timestamp with time zone) RETURNS text
    LANGUAGE sql
    AS $$
    SELECT string_agg(substr('0123456789ABCDEFGHJKMNPQRSTVWXYZ', 1 + CASE
        WHEN n < 10 THEN ((extract(epoch FROM at) * 1000)::bigint >> (45 - 5 * n) & 31)::integer
        ELSE floor(random() * 32)::integer END, 1), '' ORDER BY n)
    FROM generate_series(0, 25) n
$$;
CREATE TABLE public.inbox_commits (
    ticket bigint NOT NULL,
    xid xid8 NOT NULL,
    last_call bigint NOT NULL,
    locks bigint NOT NULL,
    realm_key integer NOT NULL,
    role text NOT NULL COLLATE pg_catalog."C"
);
ALTER TABLE public.inbox_commits ALTER COLUMN ticket ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.inbox_commits_ticket_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE FUNCTION public.mayi_newest_ticket() RETURNS bigint
    LANGUAGE sql
    RETURN pg_sequence_last_value('public.inbox_commits_ticket_seq'::regclass);
CREATE FUNCTION public.mayi_order_ticket() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    AS $$
DECLARE
    locks bigint;
    floor bigint;
    n integer;
    place tid;
    ignored text;
BEGIN
    IF pg_typeof(NEW) <> pg_typeof(NULL::public.inbox_commits) OR NEW.xid <> pg_current_xact_id() THEN
        RETURN NULL;
    END IF;
    -- It is too early if it runs inside the first, because the app has made all constraints immediate, or if one of the app's deferred
    -- triggers has made a call since. The update sets it off again. Rows are found by their places: a scan of the index would
    -- make serializable transactions conflict.
    IF pg_trigger_depth() > 1 OR NEW.last_call <> public.mayi_last_call() THEN
        SET CONSTRAINTS public.inbox_commit DEFERRED;
        UPDATE public.inbox_commits c SET last_call = public.mayi_last_call() WHERE c.ctid = NEW.ctid;
        RETURN NULL;
    END IF;
    -- Letting a role out waits for this lock, so nothing of that role commits afterwards.
    SELECT r.inbox_floor, NEW.locks | coalesce(nullif(current_setting('mayi.locks', true), '')::bigint, 0), NEW.ctid INTO floor, locks, place
    FROM (SELECT id, inbox_floor FROM public.realms WHERE key BETWEEN NEW.realm_key AND NEW.realm_key ORDER BY key DESC LIMIT 1) r
    JOIN public.inbox_roles a ON a.realm_id = r.id AND a.role = NEW.role FOR KEY SHARE OF a;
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
    IF NEW.ticket <> public.mayi_newest_ticket() OR NEW.ticket <= floor THEN
        UPDATE public.inbox_commits c SET ticket = DEFAULT WHERE c.ctid = NEW.ctid RETURNING c.ticket, c.ctid INTO NEW.ticket, place;
        IF NEW.ticket <= floor THEN
            RAISE object_not_in_prerequisite_state USING MESSAGE = 'the sequence inbox_commits_ticket_seq is behind, as after logical replication',
                HINT = 'Set it past the greatest inbox_floor of the table realms.';
        END IF;
    END IF;
    -- A transaction that comes here again, as for another role, keeps only its last ticket.
    IF current_setting('mayi.tickets', true) <> '' THEN
        DELETE FROM public.inbox_commits c WHERE c.ctid = ANY (string_to_array(rtrim(current_setting('mayi.tickets')), ' ')::tid[])
            AND c.ctid <> place AND c.realm_key + 0 = NEW.realm_key AND c.xid = NEW.xid;
    END IF;
    ignored := set_config('mayi.tickets', format('%s%s ', current_setting('mayi.tickets', true), place), true) || set_config('mayi.opened', '', true);
    RETURN NULL;
END $$;
CREATE FUNCTION public.mayi_plain_restriction_of(subject text) RETURNS text
    LANGUAGE sql IMMUTABLE
    RETURN (split_part(subject, ':'::text, 1) || COALESCE(('#'::text || NULLIF(split_part(subject, '#'::text, 2), ''::text)), ''::text));
CREATE FUNCTION public.mayi_put_resource(realm text, ref text, name text DEFAULT NULL::text, parent text DEFAULT NULL::text, owner_id text DEFAULT NULL::text) RETURNS void
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    AS $$
BEGIN
    INSERT INTO public.inbox (realm_key, role, action, resource, name, parent, owner_id)
    VALUES (coalesce((
        SELECT s.realm_key FROM public.inbox_roles a JOIN public.inbox_shapes s USING (realm_key)
        WHERE a.realm_id = realm AND a.role = public.mayi_caller() AND s.refusal IS NULL
          AND s.type = split_part(ref, ':', 1) AND s.relation = ''
          AND public.mayi_are_plain(ref, coalesce(parent, ref)) AND public.mayi_is_name(coalesce(name, split_part(ref, ':', 2)))
          AND (parent IS NULL OR parent <> ref AND public.mayi_plain_restriction_of(parent) = ANY (s.admits))
          AND (owner_id IS NULL OR (
            SELECT e.deleted_at IS NULL FROM public.entities e
            WHERE e.realm_key = s.realm_key AND e.kind = 'user' AND e.id = owner_id ORDER BY e.created_revision DESC LIMIT 1))),
        public.mayi_judge_put(realm, ref, name, parent, owner_id)),
        public.mayi_caller(), 'put_resource', ref, name, parent, owner_id);
END $$;
CREATE FUNCTION public.mayi_read_inbox(realm_id text, only_ticket bigint, after_id bigint, most integer) RETURNS TABLE(ticket bigint, id bigint, role text, action text, resource text, relation text, subject text, condition_name text, condition_context jsonb, expires_at timestamp with time zone, name text, parent text, owner_id text)
    LANGUAGE plpgsql STABLE
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET enable_sort TO 'off'
    SET jit TO 'off'
    AS $$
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
CREATE FUNCTION public.mayi_realm_of_caller(realm text) RETURNS integer
    LANGUAGE plpgsql STABLE
    AS $$
DECLARE
    key integer;
BEGIN
    SELECT r.realm_key INTO key FROM public.inbox_roles r WHERE r.realm_id = realm AND r.role = public.mayi_caller();
    IF NOT FOUND THEN
        RAISE insufficient_privilege USING MESSAGE = format('the role %s was not let into a realm %s', to_json(public.mayi_caller()), coalesce(to_json(realm), 'null')),
            HINT = 'Let it in with: mayi inbox allow ROLE --realm REALM';
    END IF;
    RETURN key;
END $$;
CREATE FUNCTION public.mayi_record_revisions(realm integer, numbers bigint[], ids bigint[], times timestamp with time zone[], actors text[], operations text[]) RETURNS void
    LANGUAGE plpgsql
    SET plan_cache_mode TO 'force_generic_plan'
    AS $$
DECLARE
    last integer := cardinality(numbers);
BEGIN
    INSERT INTO revisions (realm_key, revision, id, at, actor, operation)
    SELECT realm, k.* FROM unnest(numbers, ids, times, actors, operations) k;
    UPDATE realms SET revision = numbers[last], revision_id = ids[last], revised_at = times[last] WHERE key = realm;
END $$;
CREATE FUNCTION public.mayi_refuse(field text, problem text, VARIADIC names text[] DEFAULT '{}'::text[]) RETURNS boolean
    LANGUAGE plpgsql
    AS $$
BEGIN
    RAISE invalid_parameter_value USING MESSAGE = field || ': ' ||
        format(problem, VARIADIC ARRAY(SELECT coalesce(to_json(left(n, 800))::text, 'null') FROM unnest(names) n));
END $$;
CREATE TABLE public.inbox_shapes (
    realm_key integer NOT NULL,
    type text NOT NULL COLLATE pg_catalog."C",
    relation text NOT NULL COLLATE pg_catalog."C",
    admits text[] NOT NULL,
    refusal text,
    needs_entities boolean NOT NULL,
    model_revision bigint NOT NULL
);
CREATE FUNCTION public.mayi_refuse_misfit(realm integer, shape public.inbox_shapes, subject text, relation text, resource text, condition text) RETURNS void
    LANGUAGE plpgsql
    AS $$
BEGIN
    PERFORM public.mayi_require_names(realm, 'resource', split_part(resource, ':', 1), 'relation', relation);
    PERFORM public.mayi_require_names(realm, 'subject', split_part(subject, ':', 1), 'subject', split_part(subject, '#', 2));
    IF cardinality(shape.admits) = 0 THEN
        PERFORM public.mayi_refuse('relation', 'relation %s of type %s follows from other relations, and admits no relationships of its own', relation, shape.type);
    END IF;
    PERFORM public.mayi_refuse('subject', 'relation %s of type %s admits [' || replace(array_to_string(shape.admits, ', '), '%', '%%') || '], not %s',
        relation, shape.type, subject || coalesce(' with ' || condition, ''));
END $$;
CREATE FUNCTION public.mayi_remove_from_inbox(realm integer, tickets bigint[], first_ids bigint[], last_ids bigint[]) RETURNS void
    LANGUAGE plpgsql
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET jit TO 'off'
    AS $$
BEGIN
    FOR n IN 1 .. cardinality(tickets) LOOP
        DELETE FROM inbox i WHERE i.realm_key = realm AND i.id BETWEEN first_ids[n] AND last_ids[n]
            AND i.xid = (SELECT c.xid FROM inbox_commits c WHERE c.realm_key = realm AND c.ticket = tickets[n]);
    END LOOP;
END $$;
CREATE FUNCTION public.mayi_replace_entities(realm integer, numbers bigint[], kinds text[], ids text[]) RETURNS void
    LANGUAGE plpgsql
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
DECLARE
    k record;
BEGIN
    FOR k IN SELECT * FROM unnest(numbers, kinds, ids) u (revision, kind, id) LOOP
        UPDATE entities e SET replaced_revision = k.revision
        WHERE e.realm_key = realm AND e.kind = k.kind AND e.id = k.id AND e.replaced_revision IS NULL;
    END LOOP;
END $$;
CREATE FUNCTION public.mayi_require_entity(realm integer, field text, ref text) RETURNS void
    LANGUAGE plpgsql
    AS $$
BEGIN
    IF public.mayi_is_live(realm, ref) IS NOT TRUE AND current_setting('transaction_isolation') = 'read committed' THEN
        PERFORM public.mayi_refuse(field, 'there is no ' || split_part(ref, ':', 1) || ' %s', split_part(substr(ref, strpos(ref, ':') + 1), '#', 1));
    END IF;
END $$;
CREATE FUNCTION public.mayi_require_names(realm integer, field text, type_name text, relation_field text, relation_name text) RETURNS void
    LANGUAGE plpgsql
    AS $$
BEGIN
    IF NOT public.mayi_shapes_are_current(realm) THEN
        RETURN;
    ELSIF NOT EXISTS (SELECT FROM public.inbox_shapes s WHERE s.realm_key = realm AND s.type = type_name AND s.relation = '') THEN
        PERFORM public.mayi_refuse(field, 'unknown type %s', type_name);
    ELSIF NOT EXISTS (SELECT FROM public.inbox_shapes s WHERE s.realm_key = realm AND s.type = type_name AND s.relation = relation_name) THEN
        PERFORM public.mayi_refuse(relation_field, 'type %s has no relation %s', type_name, relation_name);
    END IF;
END $$;
CREATE FUNCTION public.mayi_require_version(realm integer, at_revision bigint, at_id bigint) RETURNS boolean
    LANGUAGE plpgsql STABLE
    AS $$
BEGIN
    IF NOT mayi_has_version(realm, at_revision, at_id) THEN
        RAISE EXCEPTION 'revision % is not in this database', at_revision USING ERRCODE = 'MY001';
    END IF;
    RETURN true;
END $$;
CREATE FUNCTION public.mayi_resource_type_of(realm integer, ref text) RETURNS public.inbox_shapes
    LANGUAGE plpgsql
    AS $$
DECLARE
    type_name text := public.mayi_type_of('ref', ref, true);
    shape public.inbox_shapes;
BEGIN
    SELECT * INTO shape FROM public.inbox_shapes s WHERE s.realm_key = realm AND s.type = type_name AND s.relation = '';
    IF NOT FOUND THEN
        PERFORM public.mayi_require_names(realm, 'ref', type_name, 'ref', '');
    ELSIF shape.refusal IS NOT NULL THEN
        RAISE invalid_parameter_value USING MESSAGE = 'ref: ' || shape.refusal;
    END IF;
    RETURN shape;
END $$;
CREATE FUNCTION public.mayi_resources_after(realm integer, at_revision bigint, at_id bigint, after text, high text, most integer) RETURNS SETOF text
    LANGUAGE plpgsql STABLE
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET jit TO 'off'
    AS $$
DECLARE
    live text[];
BEGIN
    PERFORM mayi_require_version(realm, at_revision, at_id);
    live := ARRAY(
        SELECT r.resource FROM relationships r
        WHERE r.realm_key = realm AND r.resource > after AND r.resource < high AND r.resource <> '' AND r.deleted_revision IS NULL
        ORDER BY r.resource LIMIT most);
    IF NOT EXISTS (SELECT FROM relationships r WHERE r.realm_key = realm AND r.deleted_revision > at_revision AND r.relation <> '') THEN
        RETURN QUERY SELECT unnest(live);
        RETURN;
    END IF;
    RETURN QUERY
    SELECT f.resource FROM (
        SELECT unnest(live) COLLATE "C" AS resource
        UNION ALL
        (SELECT r.resource FROM relationships r
         WHERE r.realm_key = realm AND r.resource > after AND r.resource <= coalesce(live[most], high) AND r.resource <> ''
           AND r.deleted_revision > at_revision
         ORDER BY r.resource LIMIT most)) f
    ORDER BY f.resource LIMIT most;
END $$;
CREATE FUNCTION public.mayi_restriction_of(subject text) RETURNS text
    LANGUAGE plpgsql
    AS $$
DECLARE
    type_name text := public.mayi_type_of('subject', subject, false);
BEGIN
    RETURN CASE WHEN subject = type_name || ':*' THEN subject
        WHEN strpos(subject, '#') > 0 THEN type_name || '#' || split_part(subject, '#', 2) ELSE type_name END;
END $$;
CREATE FUNCTION public.mayi_select(realm integer, at_revision bigint, at_id bigint, whole_limit integer, wholes text[], r_refs text[], r_relations text[], r_lows text[], r_highs text[], r_limits integer[], s_refs text[], s_relations text[], s_lows text[], s_highs text[], s_limits integer[]) RETURNS TABLE(n bigint, relation text, other text, condition_name text, condition_context jsonb, expires_at timestamp with time zone)
    LANGUAGE plpgsql STABLE
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET jit TO 'off'
    AS $$
BEGIN
    PERFORM mayi_require_version(realm, at_revision, at_id);
    IF cardinality(wholes) > 0 THEN
        RETURN QUERY
        SELECT k.n, f.* FROM unnest(wholes) WITH ORDINALITY k (ref, n), LATERAL (
            SELECT r.relation, r.subject, r.condition_name, r.condition_context, r.expires_at FROM relationships r
            WHERE r.realm_key = realm AND r.resource = k.ref AND r.resource <> ''
              AND r.deleted_revision IS NULL AND r.created_revision <= at_revision
            UNION ALL
            SELECT r.relation, r.subject, r.condition_name, r.condition_context, r.expires_at FROM relationships r
            WHERE r.realm_key = realm AND r.resource = k.ref AND r.resource <> ''
              AND r.deleted_revision > at_revision AND r.created_revision <= at_revision
            LIMIT whole_limit) f;
    END IF;
    IF cardinality(r_refs) > 0 THEN
        RETURN QUERY
        SELECT k.n + cardinality(wholes), f.*
        FROM unnest(r_refs, r_relations, r_lows, r_highs, r_limits) WITH ORDINALITY k (ref, relation, low, high, most, n), LATERAL (
            SELECT r.relation, r.subject, r.condition_name, r.condition_context, r.expires_at FROM relationships r
            WHERE r.realm_key = realm AND r.resource = k.ref AND r.resource <> ''
              AND r.relation = k.relation AND r.subject BETWEEN k.low AND k.high
              AND r.deleted_revision IS NULL AND r.created_revision <= at_revision
            UNION ALL
            SELECT r.relation, r.subject, r.condition_name, r.condition_context, r.expires_at FROM relationships r
            WHERE r.realm_key = realm AND r.resource = k.ref AND r.resource <> ''
              AND r.relation = k.relation AND r.subject BETWEEN k.low AND k.high
              AND r.deleted_revision > at_revision AND r.created_revision <= at_revision
            LIMIT k.most) f;
    END IF;
    IF cardinality(s_refs) > 0 THEN
        RETURN QUERY
        SELECT k.n + cardinality(wholes) + cardinality(r_refs), f.*
        FROM unnest(s_refs, s_relations, s_lows, s_highs, s_limits) WITH ORDINALITY k (ref, relation, low, high, most, n), LATERAL (
            SELECT r.relation, r.resource, r.condition_name, r.condition_context, r.expires_at FROM relationships r
            WHERE r.realm_key = realm AND r.subject = k.ref AND r.subject <> ''
              AND r.relation = k.relation AND r.resource BETWEEN k.low AND k.high
              AND r.deleted_revision IS NULL AND r.created_revision <= at_revision
            UNION ALL
            SELECT r.relation, r.resource, r.condition_name, r.condition_context, r.expires_at FROM relationships r
            WHERE r.realm_key = realm AND r.subject = k.ref AND r.subject <> ''
              AND r.relation = k.relation AND r.resource BETWEEN k.low AND k.high
              AND r.deleted_revision > at_revision AND r.created_revision <= at_revision
            LIMIT k.most) f;
    END IF;
END $$;
CREATE FUNCTION public.mayi_set_aside(realm text, ticket bigint, with_removals boolean DEFAULT false) RETURNS SETOF jsonb
    LANGUAGE plpgsql
    SET search_path TO 'public', 'pg_temp'
    AS $$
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
CREATE FUNCTION public.mayi_settle_inbox(realm integer, tickets bigint[], first_ids bigint[], last_ids bigint[], first_continued bigint) RETURNS void
    LANGUAGE plpgsql
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET jit TO 'off'
    AS $$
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
CREATE FUNCTION public.mayi_shape_of(realm integer, resource text, relation_name text) RETURNS public.inbox_shapes
    LANGUAGE plpgsql
    AS $$
DECLARE
    type_name text := public.mayi_type_of('resource', resource, true);
    shape public.inbox_shapes;
BEGIN
    IF coalesce(octet_length(relation_name), 0) NOT BETWEEN 1 AND 256 OR relation_name ~ '[\x01-\x1f\x7f-\x9f]' THEN
        PERFORM public.mayi_refuse('relation', '%s is not the name of a relation', relation_name);
    END IF;
    SELECT * INTO shape FROM public.inbox_shapes s WHERE s.realm_key = realm AND s.type = type_name AND s.relation = relation_name;
    IF shape.refusal IS NOT NULL THEN
        RAISE invalid_parameter_value USING MESSAGE = 'relation: ' || shape.refusal;
    END IF;
    RETURN shape;
END $$;
CREATE FUNCTION public.mayi_shapes_are_current(realm integer) RETURNS boolean
    LANGUAGE plpgsql STABLE
    AS $_$
BEGIN
    RETURN NOT EXISTS (
        SELECT FROM public.entities e WHERE e.realm_key = realm AND e.kind = '$model' AND e.id = 'current'
        AND e.created_revision > coalesce((SELECT s.model_revision FROM public.inbox_shapes s WHERE s.realm_key = realm AND s.type = '' AND s.relation = ''), 0));
END $_$;
CREATE FUNCTION public.mayi_touched(realm integer, after_revision bigint, after_id bigint, up_to_revision bigint, up_to_id bigint, most integer) RETURNS TABLE(part text, a text, b text, c text, d text)
    LANGUAGE plpgsql STABLE
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET jit TO 'off'
    AS $_$
BEGIN
    IF NOT (mayi_has_version(realm, after_revision, after_id) AND mayi_has_version(realm, up_to_revision, up_to_id)) THEN
        RETURN QUERY SELECT 'x', '', '', '', '';
        RETURN;
    END IF;
    RETURN QUERY
    SELECT 'r', r.subject, r.relation, r.resource, '' FROM relationships r
    WHERE r.realm_key = realm AND r.created_revision > after_revision AND r.created_revision <= up_to_revision AND r.relation <> ''
    UNION ALL
    SELECT 'r', r.subject, r.relation, r.resource, '' FROM relationships r
    WHERE r.realm_key = realm AND r.deleted_revision > after_revision AND r.deleted_revision <= up_to_revision AND r.relation <> ''
    UNION ALL
    SELECT k.* FROM (
        (SELECT e.kind, e.id, e.unique_name, e.unique_number, e.external_id FROM entities e
         WHERE e.realm_key = realm AND e.created_revision > after_revision AND e.created_revision <= up_to_revision AND e.id <> ''
         ORDER BY e.created_revision)
        UNION ALL
        (SELECT e.kind, e.id, e.unique_name, e.unique_number, e.external_id FROM entities e
         WHERE e.realm_key = realm AND e.replaced_revision > after_revision AND e.replaced_revision <= up_to_revision AND e.id <> ''
         ORDER BY e.replaced_revision)) e, LATERAL (
        SELECT 'e', e.kind, e.id, coalesce(e.unique_name, ''), coalesce(e.unique_number, '')
        UNION ALL
        SELECT 'i', e.kind, e.external_id, '', '' WHERE e.external_id IS NOT NULL) k
    UNION ALL
    SELECT 'r', f.*, '' FROM (
        SELECT e.kind || ':' || e.id AS ref FROM entities e
        WHERE e.realm_key = realm AND e.created_revision > after_revision AND e.created_revision <= up_to_revision AND e.id <> ''
          AND e.kind NOT IN ('user', 'group', 'role', 'permission') AND e.kind NOT LIKE '$%'
        ORDER BY e.created_revision) changed, LATERAL (
        SELECT r.subject, r.relation, r.resource FROM relationships r
        WHERE r.realm_key = realm AND r.resource = changed.ref AND r.resource <> ''
          AND r.deleted_revision IS NULL AND r.created_revision + 0 <= after_revision
        UNION ALL
        SELECT r.subject, r.relation, r.resource FROM relationships r
        WHERE r.realm_key = realm AND r.resource = changed.ref AND r.resource <> '' AND r.deleted_revision > up_to_revision
        OFFSET 0) f
    LIMIT most;
END $_$;
CREATE FUNCTION public.mayi_trigrams(realm integer, kind text, words text) RETURNS integer[]
    LANGUAGE plpgsql IMMUTABLE STRICT COST 1000 PARALLEL SAFE
    AS $$
DECLARE
    bytes bytea := convert_to(words, 'UTF8');
    salt integer := hashtext(realm::text || kind COLLATE "C");
BEGIN
    RETURN ARRAY(
        SELECT ((get_byte(bytes, i) << 16) + (get_byte(bytes, i + 1) << 8) + get_byte(bytes, i + 2)) # salt
        FROM generate_series(0, length(bytes) - 3) i);
END $$;
CREATE FUNCTION public.mayi_type_of(field text, ref text, is_object boolean) RETURNS text
    LANGUAGE plpgsql
    AS $_$
DECLARE
    id text;
BEGIN
    IF ref IS NULL OR ref !~ '^[!"$-)+-9;-?A-~]+:[^#]*(#[!"$-)+-9;-?A-~]+)?$' THEN
        PERFORM public.mayi_refuse(field, '%s is not a ref: write type:id, type:id#relation or type:*', ref);
    END IF;
    id := split_part(substr(ref, strpos(ref, ':') + 1), '#', 1);
    IF octet_length(id) NOT BETWEEN 1 AND 256 OR id ~ '[\x01-\x1f\x7f-\x9f]' OR strpos(ref, ':') > 257 OR length(split_part(ref, '#', 2)) > 256 THEN
        PERFORM public.mayi_refuse(field, '%s is not a ref: an id or a name has 1 to 256 bytes, and no control characters', ref);
    ELSIF id = '*' OR strpos(ref, '#') > 0 THEN
        IF is_object THEN
            PERFORM public.mayi_refuse(field, '%s must name one object, as type:id', ref);
        ELSIF id = '*' AND strpos(ref, '#') > 0 THEN
            PERFORM public.mayi_refuse(field, '%s is not a ref: a wildcard has no relation', ref);
        END IF;
    END IF;
    RETURN split_part(ref, ':', 1);
END $_$;
CREATE FUNCTION public.mayi_unsave_entities(realm integer, numbers bigint[], kinds text[], ids text[]) RETURNS void
    LANGUAGE plpgsql
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
BEGIN
    FOR n IN 1 .. cardinality(numbers) LOOP
        DELETE FROM entities e WHERE e.realm_key = realm AND e.kind = kinds[n] AND e.id = ids[n] AND e.created_revision + 0 = numbers[n];
    END LOOP;
END $$;
CREATE FUNCTION public.mayi_write(realm text, subject text, relation text, resource text, expires_at timestamp with time zone DEFAULT NULL::timestamp with time zone, condition text DEFAULT NULL::text, context jsonb DEFAULT NULL::jsonb) RETURNS void
    LANGUAGE plpgsql SECURITY DEFINER
    SET search_path TO 'pg_catalog', 'pg_temp'
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    AS $$
BEGIN
    INSERT INTO public.inbox (realm_key, role, action, resource, relation, subject, condition_name, condition_context, expires_at)
    VALUES (coalesce((
        SELECT s.realm_key FROM public.inbox_roles a JOIN public.inbox_shapes s USING (realm_key)
        WHERE a.realm_id = realm AND a.role = public.mayi_caller() AND s.refusal IS NULL
          AND s.type = split_part(resource, ':', 1) AND s.relation = nullif(mayi_write.relation, '')
          AND condition IS NULL AND context IS NULL AND (expires_at IS NULL OR public.mayi_is_moment(expires_at))
          AND public.mayi_are_plain(resource, subject) AND public.mayi_plain_restriction_of(subject) = ANY (s.admits)
          AND (NOT s.needs_entities OR public.mayi_is_live(s.realm_key, subject))),
        public.mayi_judge_write(realm, subject, relation, resource, expires_at, condition, context)),
        public.mayi_caller(), 'write', resource, relation, subject, condition, context, expires_at);
END $$;
CREATE FUNCTION public.mayi_write_relationships(realm integer, numbers bigint[], resources text[], relations text[], subjects text[], names text[], contexts jsonb[], expiries timestamp with time zone[]) RETURNS void
    LANGUAGE plpgsql
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET jit TO 'off'
    AS $$
DECLARE
    k record;
    inserted bigint;
BEGIN
    INSERT INTO relationships (realm_key, created_revision, resource, relation, subject, condition_name, condition_context, expires_at)
    SELECT realm, u.* FROM unnest(numbers, resources, relations, subjects, names, contexts, expiries) u
    ON CONFLICT (realm_key, resource, relation, subject) WHERE deleted_revision IS NULL AND resource <> '' DO NOTHING;
    GET DIAGNOSTICS inserted = ROW_COUNT;
    IF inserted = cardinality(numbers) THEN
        RETURN;
    END IF;
    FOR k IN SELECT * FROM unnest(numbers, resources, relations, subjects, names, contexts, expiries)
             u (revision, resource, relation, subject, name, context, expiry) LOOP
        UPDATE relationships r SET deleted_revision = k.revision
        WHERE r.realm_key = realm AND r.resource = k.resource AND r.relation = k.relation AND r.subject = k.subject
          AND r.deleted_revision IS NULL AND r.resource <> ''
          AND (r.condition_name, r.condition_context, r.expires_at) IS DISTINCT FROM (k.name, k.context, k.expiry);
        IF FOUND THEN
            INSERT INTO relationships (realm_key, created_revision, resource, relation, subject, condition_name, condition_context, expires_at)
            VALUES (realm, k.revision, k.resource, k.relation, k.subject, k.name, k.context, k.expiry);
        END IF;
    END LOOP;
END $$;
CREATE TABLE public.decision_chunks (
    id bigint NOT NULL,
    first_at timestamp with time zone NOT NULL,
    last_at timestamp with time zone NOT NULL,
    realm_key integer NOT NULL,
    count integer NOT NULL,
    dropped bigint NOT NULL,
    filter bytea NOT NULL,
    payload bytea NOT NULL
);
ALTER TABLE ONLY public.decision_chunks ALTER COLUMN filter SET STORAGE PLAIN;
ALTER TABLE ONLY public.decision_chunks ALTER COLUMN payload SET STORAGE EXTERNAL;
ALTER TABLE public.decision_chunks ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.decision_chunks_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.entities (
    created_revision bigint NOT NULL,
    replaced_revision bigint,
    born_revision bigint NOT NULL,
    created_at timestamp with time zone NOT NULL,
    updated_at timestamp with time zone NOT NULL,
    deleted_at timestamp with time zone,
    realm_key integer NOT NULL,
    kind text NOT NULL COLLATE pg_catalog."C",
    id text NOT NULL COLLATE pg_catalog."C",
    attributes jsonb NOT NULL,
    name text NOT NULL,
    sort_key text NOT NULL COLLATE pg_catalog."C",
    unique_name text COLLATE pg_catalog."C",
    unique_number text COLLATE pg_catalog."C",
    search_names text NOT NULL COLLATE pg_catalog."C",
    search_private text NOT NULL COLLATE pg_catalog."C",
    external_id text COLLATE pg_catalog."C"
);
CREATE TABLE public.inbox_roles (
    realm_id text NOT NULL COLLATE pg_catalog."C",
    role text NOT NULL COLLATE pg_catalog."C",
    realm_key integer NOT NULL,
    allowed_at timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.inbox_set_aside (
    realm_key integer NOT NULL,
    id bigint NOT NULL,
    revision bigint NOT NULL,
    at timestamp with time zone NOT NULL,
    role text NOT NULL,
    call jsonb NOT NULL,
    reason text NOT NULL
);
ALTER TABLE public.inbox_set_aside ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.inbox_set_aside_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.key_uses (
    realm_key integer NOT NULL,
    key_id text NOT NULL COLLATE pg_catalog."C",
    used_at timestamp with time zone NOT NULL
);
CREATE TABLE public.login_attempts (
    realm_key integer NOT NULL,
    key text NOT NULL COLLATE pg_catalog."C",
    count integer NOT NULL,
    resets_at timestamp with time zone NOT NULL
);
CREATE TABLE public.login_events (
    at timestamp with time zone NOT NULL,
    realm_key integer NOT NULL,
    slot integer NOT NULL,
    count integer NOT NULL,
    ring smallint NOT NULL,
    user_id text NOT NULL COLLATE pg_catalog."C",
    username text NOT NULL,
    method text NOT NULL,
    outcome text NOT NULL,
    entry_point text NOT NULL,
    address text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE public.login_rings (
    realm_key integer NOT NULL,
    ring smallint NOT NULL,
    taken bigint NOT NULL
);
CREATE TABLE public.logins (
    started_at timestamp with time zone NOT NULL,
    expires_at timestamp with time zone NOT NULL,
    realm_key integer NOT NULL,
    user_id text NOT NULL COLLATE pg_catalog."C",
    id text NOT NULL COLLATE pg_catalog."C",
    stamp text NOT NULL,
    signed_by text NOT NULL,
    method text NOT NULL,
    entry_point text NOT NULL,
    address text NOT NULL,
    device text
);
CREATE TABLE public.mayi_migrations (
    name text NOT NULL,
    applied_at timestamp with time zone DEFAULT now() NOT NULL
);
CREATE TABLE public.passwords (
    realm_key integer NOT NULL,
    user_id text NOT NULL COLLATE pg_catalog."C",
    hash text NOT NULL
);
CREATE TABLE public.realms (
    key integer NOT NULL,
    id text NOT NULL COLLATE pg_catalog."C",
    preset text NOT NULL,
    created_at timestamp with time zone NOT NULL,
    revision bigint NOT NULL,
    revision_id bigint NOT NULL,
    revised_at timestamp with time zone NOT NULL,
    inbox_floor bigint,
    inbox_floors bigint[],
    store_id text DEFAULT public.mayi_new_store_id(now()) NOT NULL COLLATE pg_catalog."C",
    name text,
    updated_at timestamp with time zone,
    deleted_at timestamp with time zone,
    deleted_id text COLLATE pg_catalog."C",
    deleted_roles jsonb,
    is_purging boolean DEFAULT false NOT NULL
)
WITH (fillfactor='20');
ALTER TABLE public.realms ALTER COLUMN key ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.realms_key_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.relationships (
    created_revision bigint NOT NULL,
    deleted_revision bigint,
    expires_at timestamp with time zone,
    realm_key integer NOT NULL,
    suspended boolean DEFAULT false NOT NULL,
    resource text NOT NULL COLLATE pg_catalog."C",
    relation text NOT NULL COLLATE pg_catalog."C",
    subject text NOT NULL COLLATE pg_catalog."C",
    condition_name text,
    condition_context jsonb,
    given_revision bigint
);
ALTER TABLE ONLY public.relationships REPLICA IDENTITY FULL;
CREATE TABLE public.revisions (
    realm_key integer NOT NULL,
    revision bigint NOT NULL,
    id bigint NOT NULL,
    at timestamp with time zone NOT NULL,
    actor text NOT NULL,
    operation text NOT NULL
);
INSERT INTO public.decision_chunks OVERRIDING SYSTEM VALUE VALUES (71022507389816436, '2026-12-20 09:04:51.788419+00', '2026-12-20 09:04:51.788419+00', 2, 1, 0, '\xd1540100', '\x0132c486ea858ba1c3b10608001f0561646d696e076772617068716c08757365723a6d617804726561640a626f6f6b3a61746c6173');
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.650648+00', '2026-12-20 09:04:51.650648+00', NULL, 1, 'role', 'manager', '{"name": "manager", "builtIn": true}', 'manager', 'manager', NULL, NULL, 'manager', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.650648+00', '2026-12-20 09:04:51.650648+00', NULL, 1, 'role', 'approver', '{"name": "approver", "builtIn": true}', 'approver', 'approver', NULL, NULL, 'approver', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.650648+00', '2026-12-20 09:04:51.650648+00', NULL, 1, 'role', 'editor', '{"name": "editor", "builtIn": true}', 'editor', 'editor', NULL, NULL, 'editor', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.650648+00', '2026-12-20 09:04:51.650648+00', NULL, 1, 'role', 'viewer', '{"name": "viewer", "builtIn": true}', 'viewer', 'viewer', NULL, NULL, 'viewer', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.650648+00', '2026-12-20 09:04:51.650648+00', NULL, 1, 'role', 'super_admin', '{"name": "super_admin", "builtIn": true}', 'super_admin', 'super_admin', NULL, NULL, 'super_admin', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.650648+00', '2026-12-20 09:04:51.650648+00', NULL, 1, 'permission', 'USER_MANAGEMENT', '{"code": "USER_MANAGEMENT", "builtIn": true, "description": "Ask about other users, and grant them the codes that one holds"}', 'USER_MANAGEMENT', 'user_management', 'user_management', NULL, 'user_management ask about other users, and grant them the codes that one holds', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.650648+00', '2026-12-20 09:04:51.650648+00', NULL, 1, 'permission', 'VIEW_USER_PERMISSIONS', '{"code": "VIEW_USER_PERMISSIONS", "builtIn": true, "description": "Ask about other users"}', 'VIEW_USER_PERMISSIONS', 'view_user_permissions', 'view_user_permissions', NULL, 'view_user_permissions ask about other users', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.650648+00', '2026-12-20 09:04:51.650648+00', NULL, 1, 'permission', 'ADMIN_ACCESS', '{"code": "ADMIN_ACCESS", "builtIn": true, "description": "Do everything in the realm"}', 'ADMIN_ACCESS', 'admin_access', 'admin_access', NULL, 'admin_access do everything in the realm', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.650648+00', '2026-12-20 09:04:51.650648+00', NULL, 1, 'permission', 'SHARE', '{"code": "SHARE", "builtIn": true, "description": "See who has access, and hand on the actions that one holds"}', 'SHARE', 'share', 'share', NULL, 'share see who has access, and hand on the actions that one holds', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.650648+00', '2026-12-20 09:04:51.650648+00', NULL, 1, 'permission', 'APPROVE', '{"code": "APPROVE", "builtIn": true, "description": "Approve a template, folder or file"}', 'APPROVE', 'approve', 'approve', NULL, 'approve approve a template, folder or file', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.650648+00', '2026-12-20 09:04:51.650648+00', NULL, 1, 'permission', 'DELETE', '{"code": "DELETE", "builtIn": true, "description": "Delete a template, folder or file"}', 'DELETE', 'delete', 'delete', NULL, 'delete delete a template, folder or file', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.650648+00', '2026-12-20 09:04:51.650648+00', NULL, 1, 'permission', 'EDIT', '{"code": "EDIT", "builtIn": true, "description": "Change a template, folder or file"}', 'EDIT', 'edit', 'edit', NULL, 'edit change a template, folder or file', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.650648+00', '2026-12-20 09:04:51.650648+00', NULL, 1, 'permission', 'VIEW', '{"code": "VIEW", "builtIn": true, "description": "See a template, folder or file"}', 'VIEW', 'view', 'view', NULL, 'view see a template, folder or file', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.650648+00', '2026-12-20 09:04:51.650648+00', NULL, 1, 'permission', 'CREATE', '{"code": "CREATE", "builtIn": true, "description": "Create in a folder, or from a template"}', 'CREATE', 'create', 'create', NULL, 'create create in a folder, or from a template', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.650648+00', '2026-12-20 09:04:51.650648+00', NULL, 1, '$signing_key', 'mayi-zqvsab6b4tvr', '{"secret": "kMVEYA3cUrUzgTT04hyYI/StBV/0BGyqj3o1bI8NJX0="}', '', '', NULL, NULL, '', '', NULL);
INSERT INTO public.entities VALUES (3, NULL, 3, '2026-12-20 09:04:51.665801+00', '2026-12-20 09:04:51.665801+00', NULL, 1, 'user', 'ben', '{"email": "ben@example.com", "lastName": "Sample", "username": "ben", "firstName": "Ben", "loginStamp": "KUV42XCEVZKHBTKXF3ZNCHFWHO", "personnelNo": "SAMPLE002"}', 'ben', 'ben', 'ben', 'sample002', 'ben ben sample', 'ben@example.com sample002', NULL);
INSERT INTO public.entities VALUES (4, NULL, 4, '2026-12-20 09:04:51.669349+00', '2026-12-20 09:04:51.669349+00', NULL, 1, 'user', 'chi', '{"email": "chi@example.com", "lastName": "Sample", "username": "chi", "firstName": "Chi", "loginStamp": "SFN5IUV3W3PFEDB3SKGJFZDZZ6", "personnelNo": "SAMPLE003"}', 'chi', 'chi', 'chi', 'sample003', 'chi chi sample', 'chi@example.com sample003', NULL);
INSERT INTO public.entities VALUES (5, NULL, 5, '2026-12-20 09:04:51.67116+00', '2026-12-20 09:04:51.67116+00', NULL, 1, 'user', 'dev', '{"email": "dev@example.com", "lastName": "Sample", "username": "dev", "firstName": "Dev", "loginStamp": "PHREHUBK3K46X7BGAWMMZJONEF", "personnelNo": "SAMPLE004"}', 'dev', 'dev', 'dev', 'sample004', 'dev dev sample', 'dev@example.com sample004', NULL);
INSERT INTO public.entities VALUES (6, NULL, 6, '2026-12-20 09:04:51.673161+00', '2026-12-20 09:04:51.673161+00', NULL, 1, 'group', 'legal', '{"kind": "DEPARTMENT", "name": "Legal"}', 'Legal', 'legal', NULL, NULL, 'legal', '', NULL);
INSERT INTO public.entities VALUES (9, NULL, 9, '2026-12-20 09:04:51.677717+00', '2026-12-20 09:04:51.677717+00', NULL, 1, 'group', 'finance', '{"kind": "DEPARTMENT", "name": "Finance"}', 'Finance', 'finance', NULL, NULL, 'finance', '', NULL);
INSERT INTO public.entities VALUES (12, NULL, 12, '2026-12-20 09:04:51.681361+00', '2026-12-20 09:04:51.681361+00', NULL, 1, 'group', 'sample-co', '{"kind": "ORGANIZATION", "name": "Sample Co"}', 'Sample Co', 'sample co', NULL, NULL, 'sample co', '', NULL);
INSERT INTO public.entities VALUES (15, NULL, 15, '2026-12-20 09:04:51.684122+00', '2026-12-20 09:04:51.684122+00', NULL, 1, 'template', 'lease', '{"name": "Office lease", "description": "A sample contract"}', 'Office lease', 'office lease', NULL, NULL, 'office lease lease', '', NULL);
INSERT INTO public.entities VALUES (16, NULL, 16, '2026-12-20 09:04:51.686597+00', '2026-12-20 09:04:51.686597+00', NULL, 1, 'folder', 'contracts', '{"name": "Contracts"}', 'Contracts', 'contracts', NULL, NULL, 'contracts', '', NULL);
INSERT INTO public.entities VALUES (17, NULL, 17, '2026-12-20 09:04:51.688366+00', '2026-12-20 09:04:51.688366+00', NULL, 1, 'folder', 'reports', '{"name": "Reports"}', 'Reports', 'reports', NULL, NULL, 'reports', '', NULL);
INSERT INTO public.entities VALUES (18, NULL, 18, '2026-12-20 09:04:51.689819+00', '2026-12-20 09:04:51.689819+00', NULL, 1, 'file', 'nda', '{"name": "Sample NDA"}', 'Sample NDA', 'sample nda', NULL, NULL, 'sample nda', '', NULL);
INSERT INTO public.entities VALUES (19, NULL, 19, '2026-12-20 09:04:51.692037+00', '2026-12-20 09:04:51.692037+00', NULL, 1, 'file', 'harbour-lease', '{"name": "Harbour lease"}', 'Harbour lease', 'harbour lease', NULL, NULL, 'harbour lease', '', NULL);
INSERT INTO public.entities VALUES (20, NULL, 20, '2026-12-20 09:04:51.693865+00', '2026-12-20 09:04:51.693865+00', NULL, 1, 'file', 'q3-plan', '{"name": "Q3 plan"}', 'Q3 plan', 'q3 plan', NULL, NULL, 'q3 plan', '', NULL);
INSERT INTO public.entities VALUES (21, NULL, 21, '2026-12-20 09:04:51.695608+00', '2026-12-20 09:04:51.695608+00', NULL, 1, 'permission', 'EXPORT_REPORTS', '{"code": "EXPORT_REPORTS"}', 'EXPORT_REPORTS', 'export_reports', 'export_reports', NULL, 'export_reports ', '', NULL);
INSERT INTO public.entities VALUES (21, NULL, 21, '2026-12-20 09:04:51.695608+00', '2026-12-20 09:04:51.695608+00', NULL, 1, 'permission', 'READ_REPORTS', '{"code": "READ_REPORTS"}', 'READ_REPORTS', 'read_reports', 'read_reports', NULL, 'read_reports ', '', NULL);
INSERT INTO public.entities VALUES (21, NULL, 21, '2026-12-20 09:04:51.695608+00', '2026-12-20 09:04:51.695608+00', NULL, 1, 'role', 'analyst', '{"name": "analyst"}', 'analyst', 'analyst', NULL, NULL, 'analyst', '', NULL);
INSERT INTO public.entities VALUES (22, NULL, 22, '2026-12-20 09:04:51.698957+00', '2026-12-20 09:04:51.698957+00', NULL, 1, 'role_assignment', 'folder:contracts/editor', '{"role": "role:editor", "place": "folder:contracts"}', '', '', NULL, NULL, '', '', NULL);
INSERT INTO public.entities VALUES (23, NULL, 23, '2026-12-20 09:04:51.701223+00', '2026-12-20 09:04:51.701223+00', NULL, 1, 'role_assignment', 'template:lease/editor', '{"role": "role:editor", "place": "template:lease"}', '', '', NULL, NULL, '', '', NULL);
INSERT INTO public.entities VALUES (24, NULL, 24, '2026-12-20 09:04:51.702898+00', '2026-12-20 09:04:51.702898+00', NULL, 1, 'role_assignment', 'folder:reports/viewer', '{"role": "role:viewer", "place": "folder:reports"}', '', '', NULL, NULL, '', '', NULL);
INSERT INTO public.entities VALUES (25, NULL, 25, '2026-12-20 09:04:51.705058+00', '2026-12-20 09:04:51.705058+00', NULL, 1, 'role_assignment', 'realm:default/analyst', '{"role": "role:analyst", "place": "realm:default"}', '', '', NULL, NULL, '', '', NULL);
INSERT INTO public.entities VALUES (27, NULL, 27, '2026-12-20 09:04:51.70851+00', '2026-12-20 09:04:51.70851+00', NULL, 1, 'group', 'sample-visitors', '{"kind": "TEAM", "name": "Visitors"}', 'Visitors', 'visitors', NULL, NULL, 'visitors', '', NULL);
INSERT INTO public.entities VALUES (28, NULL, 28, '2026-12-20 09:04:51.713522+00', '2026-12-20 09:04:51.713522+00', NULL, 1, 'permission', 'FILE_REPORTS', '{"code": "FILE_REPORTS", "description": "Sample code"}', 'FILE_REPORTS', 'file_reports', 'file_reports', NULL, 'file_reports sample code', '', NULL);
INSERT INTO public.entities VALUES (29, NULL, 29, '2026-12-20 09:04:51.714733+00', '2026-12-20 09:04:51.714733+00', NULL, 1, 'role', 'clerk', '{"name": "Clerk"}', 'Clerk', 'clerk', NULL, NULL, 'clerk', '', NULL);
INSERT INTO public.entities VALUES (30, NULL, 30, '2026-12-20 09:04:51.717201+00', '2026-12-20 09:04:51.717201+00', NULL, 1, 'role_assignment', 'realm:default/clerk/FILE_REPORTS', '{"only": "permission:FILE_REPORTS", "role": "role:clerk", "place": "realm:default"}', '', '', NULL, NULL, '', '', NULL);
INSERT INTO public.entities VALUES (32, NULL, 32, '2026-12-20 09:04:51.72076+00', '2026-12-20 09:04:51.72076+00', NULL, 1, 'user', 'auth0|1', '{"disabled": true, "lastName": "Sample", "username": "Zoë", "firstName": "Zoë", "loginStamp": "L7LBFHMN6NECXODGP7CKDTHO6N", "personnelNo": "0042"}', 'Zoë', 'zoe', 'zoë', '0042', 'zoe zoe sample', ' 0042', NULL);
INSERT INTO public.entities VALUES (2, 33, 2, '2026-12-20 09:04:51.661258+00', '2026-12-20 09:04:51.661258+00', NULL, 1, 'user', 'ana', '{"email": "ana@example.com", "lastName": "Sample", "username": "ana", "firstName": "Ana", "loginStamp": "B7ZNYM2VBMBFG2PFKQU6YP2LVD", "personnelNo": "SAMPLE001"}', 'ana', 'ana', 'ana', 'sample001', 'ana ana sample', 'ana@example.com sample001', NULL);
INSERT INTO public.entities VALUES (33, NULL, 2, '2026-12-20 09:04:51.661258+00', '2026-12-20 09:04:51.755095+00', NULL, 1, 'user', 'ana', '{"email": "ana@example.com", "lastName": "Sample", "username": "ana", "firstName": "Ana", "loginStamp": "3R5SH73LAKLYYUXSJXRMXTTGOA", "personnelNo": "SAMPLE001"}', 'ana', 'ana', 'ana', 'sample001', 'ana ana sample', 'ana@example.com sample001', NULL);
INSERT INTO public.entities VALUES (34, 37, 34, '2026-12-20 09:04:51.759123+00', '2026-12-20 09:04:51.759123+00', NULL, 1, 'group', 'auditors', '{"kind": "TEAM", "name": "Auditors"}', 'Auditors', 'auditors', NULL, NULL, 'auditors', '', NULL);
INSERT INTO public.entities VALUES (37, NULL, 34, '2026-12-20 09:04:51.759123+00', '2026-12-20 09:04:51.762964+00', '2026-12-20 09:04:51.762964+00', 1, 'group', 'auditors', '{"kind": "TEAM", "name": "Auditors"}', 'Auditors', 'auditors', NULL, NULL, 'auditors', '', NULL);
INSERT INTO public.entities VALUES (38, NULL, 38, '2026-12-20 09:04:51.765521+00', '2026-12-20 09:04:51.765521+00', NULL, 1, 'http_route', 'GET /bills/*', '{"path": "/bills/*", "verb": "GET"}', 'GET /bills/*', 'get /bills/*', NULL, NULL, 'get /bills/*', '', NULL);
INSERT INTO public.entities VALUES (39, NULL, 39, '2026-12-20 09:04:51.767335+00', '2026-12-20 09:04:51.767335+00', NULL, 1, 'api', 'billing', '{"name": "Billing"}', 'Billing', 'billing', NULL, NULL, 'billing', '', NULL);
INSERT INTO public.entities VALUES (40, NULL, 40, '2026-12-20 09:04:51.769231+00', '2026-12-20 09:04:51.769231+00', NULL, 1, 'api_tenant', 'billing/north', '{"name": "North"}', 'North', 'north', NULL, NULL, 'north', '', NULL);
INSERT INTO public.entities VALUES (41, NULL, 41, '2026-12-20 09:04:51.770954+00', '2026-12-20 09:04:51.770954+00', NULL, 1, '$key_of_api', '01a292b2-5a3b-7529-b56b-c7e6ead6231a', '{"api": "billing", "digest": "56d373fc77084d0128d26435ae5911592cdc29d83b098d65cb17b617626ef8cd", "createdBy": "admin"}', '', '', '56d373fc77084d0128d26435ae5911592cdc29d83b098d65cb17b617626ef8cd', NULL, '', '', NULL);
INSERT INTO public.entities VALUES (42, 43, 42, '2026-12-20 09:04:51.772368+00', '2026-12-20 09:04:51.772368+00', NULL, 1, '$settings', 'current', '{"menus": [{"key": "reports", "subMenu": [{"key": "monthly"}], "permission": "READ_REPORTS"}]}', '', '', NULL, NULL, '', '', NULL);
INSERT INTO public.entities VALUES (43, NULL, 42, '2026-12-20 09:04:51.772368+00', '2026-12-20 09:04:51.773911+00', NULL, 1, '$settings', 'current', '{"menus": [{"key": "reports", "subMenu": [{"key": "monthly"}], "permission": "READ_REPORTS"}], "forgotPasswordUrl": "https://example.com/forgot"}', '', '', NULL, NULL, '', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.776623+00', '2026-12-20 09:04:51.776623+00', NULL, 2, '$signing_key', 'mayi-ms56dqccvmv3', '{"secret": "GlFJtX8INd41OycQBvHwSk3KL7reXDjam4mXDQFLz84="}', '', '', NULL, NULL, '', '', NULL);
INSERT INTO public.entities VALUES (2, NULL, 2, '2026-12-20 09:04:51.782676+00', '2026-12-20 09:04:51.782676+00', NULL, 2, '$model_version', '01MA9B4PJ600000002YWTZCRAN', '{"source": "model\n  schema 1.1\ntype user\ntype book\n  relations\n    define barred: [user]\n    define reader: [user, user:*, user with open]\n    define read: reader but not barred\ncondition open(hour: int, until: int) {\n  hour < until\n}", "createdBy": "admin"}', '', '', NULL, NULL, '', '', NULL);
INSERT INTO public.entities VALUES (2, NULL, 2, '2026-12-20 09:04:51.782676+00', '2026-12-20 09:04:51.782676+00', NULL, 2, '$model', 'current', '{"source": "model\n  schema 1.1\ntype user\ntype book\n  relations\n    define barred: [user]\n    define reader: [user, user:*, user with open]\n    define read: reader but not barred\ncondition open(hour: int, until: int) {\n  hour < until\n}", "versionId": "01MA9B4PJ600000002YWTZCRAN"}', '', '', NULL, NULL, '', '', NULL);
INSERT INTO public.entities VALUES (5, NULL, 5, '2026-12-20 09:04:51.790299+00', '2026-12-20 09:04:51.790299+00', NULL, 2, '$api_key', '01a292b2-5a4e-7687-926a-bcc3fad15738', '{"name": "test", "scope": "READ", "digest": "7783eb3fed2323bfc8af19e2a86a054c655b832c4e23750993e7131531582a0d", "createdBy": "admin"}', 'test', 'test', '7783eb3fed2323bfc8af19e2a86a054c655b832c4e23750993e7131531582a0d', NULL, 'test', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.792096+00', '2026-12-20 09:04:51.792096+00', NULL, 3, 'role', 'super_admin', '{"name": "super_admin", "builtIn": true}', 'super_admin', 'super_admin', NULL, NULL, 'super_admin', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.792096+00', '2026-12-20 09:04:51.792096+00', NULL, 3, 'role', 'manager', '{"name": "manager", "builtIn": true}', 'manager', 'manager', NULL, NULL, 'manager', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.792096+00', '2026-12-20 09:04:51.792096+00', NULL, 3, 'role', 'approver', '{"name": "approver", "builtIn": true}', 'approver', 'approver', NULL, NULL, 'approver', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.792096+00', '2026-12-20 09:04:51.792096+00', NULL, 3, 'role', 'editor', '{"name": "editor", "builtIn": true}', 'editor', 'editor', NULL, NULL, 'editor', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.792096+00', '2026-12-20 09:04:51.792096+00', NULL, 3, 'role', 'viewer', '{"name": "viewer", "builtIn": true}', 'viewer', 'viewer', NULL, NULL, 'viewer', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.792096+00', '2026-12-20 09:04:51.792096+00', NULL, 3, 'permission', 'USER_MANAGEMENT', '{"code": "USER_MANAGEMENT", "builtIn": true, "description": "Ask about other users, and grant them the codes that one holds"}', 'USER_MANAGEMENT', 'user_management', 'user_management', NULL, 'user_management ask about other users, and grant them the codes that one holds', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.792096+00', '2026-12-20 09:04:51.792096+00', NULL, 3, 'permission', 'VIEW_USER_PERMISSIONS', '{"code": "VIEW_USER_PERMISSIONS", "builtIn": true, "description": "Ask about other users"}', 'VIEW_USER_PERMISSIONS', 'view_user_permissions', 'view_user_permissions', NULL, 'view_user_permissions ask about other users', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.792096+00', '2026-12-20 09:04:51.792096+00', NULL, 3, 'permission', 'ADMIN_ACCESS', '{"code": "ADMIN_ACCESS", "builtIn": true, "description": "Do everything in the realm"}', 'ADMIN_ACCESS', 'admin_access', 'admin_access', NULL, 'admin_access do everything in the realm', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.792096+00', '2026-12-20 09:04:51.792096+00', NULL, 3, 'permission', 'SHARE', '{"code": "SHARE", "builtIn": true, "description": "See who has access, and hand on the actions that one holds"}', 'SHARE', 'share', 'share', NULL, 'share see who has access, and hand on the actions that one holds', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.792096+00', '2026-12-20 09:04:51.792096+00', NULL, 3, 'permission', 'APPROVE', '{"code": "APPROVE", "builtIn": true, "description": "Approve a template, folder or file"}', 'APPROVE', 'approve', 'approve', NULL, 'approve approve a template, folder or file', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.792096+00', '2026-12-20 09:04:51.792096+00', NULL, 3, 'permission', 'DELETE', '{"code": "DELETE", "builtIn": true, "description": "Delete a template, folder or file"}', 'DELETE', 'delete', 'delete', NULL, 'delete delete a template, folder or file', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.792096+00', '2026-12-20 09:04:51.792096+00', NULL, 3, 'permission', 'EDIT', '{"code": "EDIT", "builtIn": true, "description": "Change a template, folder or file"}', 'EDIT', 'edit', 'edit', NULL, 'edit change a template, folder or file', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.792096+00', '2026-12-20 09:04:51.792096+00', NULL, 3, 'permission', 'VIEW', '{"code": "VIEW", "builtIn": true, "description": "See a template, folder or file"}', 'VIEW', 'view', 'view', NULL, 'view see a template, folder or file', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.792096+00', '2026-12-20 09:04:51.792096+00', NULL, 3, 'permission', 'CREATE', '{"code": "CREATE", "builtIn": true, "description": "Create in a folder, or from a template"}', 'CREATE', 'create', 'create', NULL, 'create create in a folder, or from a template', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.792096+00', '2026-12-20 09:04:51.792096+00', NULL, 3, '$signing_key', 'mayi-ibhikt2yzj2o', '{"secret": "1IIOOJhukStLLpDB/5RolYZySoYvM0lMH6izQTEB7Cw="}', '', '', NULL, NULL, '', '', NULL);
INSERT INTO public.entities VALUES (2, NULL, 2, '2026-12-20 09:04:51.796158+00', '2026-12-20 09:04:51.796158+00', NULL, 3, 'user', 'ida', '{"username": "ida", "externalId": "sample-7", "loginStamp": "KM6PEE457MBAZC3IGAZCVHRLWU"}', 'ida', 'ida', 'ida', NULL, 'ida ida', ' ', 'sample-7');
INSERT INTO public.entities VALUES (3, NULL, 3, '2026-12-20 09:04:51.817867+00', '2026-12-20 09:04:51.817867+00', NULL, 3, '$model', 'current', '{"types": [{"name": "invoice", "actions": ["PAY"], "parents": ["invoice"]}], "source": "", "versionId": "01MA9B4PJF00000001HP803MSC", "typesDigest": "~31851ed4409e9d8637eed2a2ff88592e6346a6831ac9b5489b471c22945e1b34"}', '', '', NULL, NULL, '', '', NULL);
INSERT INTO public.entities VALUES (3, NULL, 1, '2026-12-20 09:04:51.791483+00', '2026-12-20 09:04:51.817867+00', NULL, 3, '$model_version', '01MA9B4PJF00000001HP803MSC', '{"source": ""}', '', '', NULL, NULL, '', '', NULL);
INSERT INTO public.entities VALUES (3, NULL, 3, '2026-12-20 09:04:51.817867+00', '2026-12-20 09:04:51.817867+00', NULL, 3, 'permission', 'PAY', '{"code": "PAY"}', 'PAY', 'pay', 'pay', NULL, 'pay ', '', NULL);
INSERT INTO public.entities VALUES (4, NULL, 4, '2026-12-20 09:04:51.82276+00', '2026-12-20 09:04:51.82276+00', NULL, 3, 'invoice', '2', '{"name": "2"}', '2', '2', NULL, NULL, '2 2', '', NULL);
INSERT INTO public.entities VALUES (4, NULL, 4, '2026-12-20 09:04:51.82276+00', '2026-12-20 09:04:51.82276+00', NULL, 3, 'invoice', '1', '{"name": "Sample"}', 'Sample', 'sample', NULL, NULL, 'sample 1', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.83725+00', '2026-12-20 09:04:51.83725+00', NULL, 4, '$signing_key', 'mayi-yb7e6gxzp452', '{"secret": "XLYtIIoyOJPTM3y9n2HRodfqQ97CiLukb1RtPIY0lFQ="}', '', '', NULL, NULL, '', '', NULL);
INSERT INTO public.entities VALUES (2, NULL, 2, '2026-12-20 09:04:51.841108+00', '2026-12-20 09:04:51.841108+00', NULL, 4, '$model_version', '01MA9B4PM100000002QWN9CWJS', '{"source": "model\n  schema 1.1\ntype user\ntype book\n  relations\n    define barred: [user]\n    define reader: [user, user:*, user with open]\n    define read: reader but not barred\ncondition open(hour: int, until: int) {\n  hour < until\n}", "createdBy": "admin"}', '', '', NULL, NULL, '', '', NULL);
INSERT INTO public.entities VALUES (2, 4, 2, '2026-12-20 09:04:51.841108+00', '2026-12-20 09:04:51.841108+00', NULL, 4, '$model', 'current', '{"source": "model\n  schema 1.1\ntype user\ntype book\n  relations\n    define barred: [user]\n    define reader: [user, user:*, user with open]\n    define read: reader but not barred\ncondition open(hour: int, until: int) {\n  hour < until\n}", "versionId": "01MA9B4PM100000002QWN9CWJS"}', '', '', NULL, NULL, '', '', NULL);
INSERT INTO public.entities VALUES (4, NULL, 4, '2026-12-20 09:04:51.845071+00', '2026-12-20 09:04:51.845071+00', NULL, 4, '$model_version', '01MA9B4PM50000000463N9VZZE', '{"source": "{\"schema_version\": \"1.1\", \"type_definitions\": [{\"type\": \"user\"}, {\"type\": \"book\"}]}", "createdBy": "admin"}', '', '', NULL, NULL, '', '', NULL);
INSERT INTO public.entities VALUES (4, NULL, 2, '2026-12-20 09:04:51.841108+00', '2026-12-20 09:04:51.845071+00', NULL, 4, '$model', 'current', '{"source": "{\"schema_version\": \"1.1\", \"type_definitions\": [{\"type\": \"user\"}, {\"type\": \"book\"}]}", "versionId": "01MA9B4PM50000000463N9VZZE"}', '', '', NULL, NULL, '', '', NULL);
INSERT INTO public.entities VALUES (5, NULL, 5, '2026-12-20 09:04:51.848925+00', '2026-12-20 09:04:51.848925+00', NULL, 4, '$model_assertions', '01MA9B4PM100000002QWN9CWJS', '{"encoded": "CiAKHAoKYm9vazphdGxhcxIEcmVhZBoIdXNlcjppdnkQAQ=="}', '', '', NULL, NULL, '', '', NULL);
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-20 09:04:51.850706+00', '2026-12-20 09:04:51.850706+00', NULL, 5, '$signing_key', 'mayi-wbqoj4fidud3', '{"secret": "pBA2J7qNf9yLY+XE1w3cSiLmHfg9sai3cE/mbtg+RcM="}', '', '', NULL, NULL, '', '', NULL);
INSERT INTO public.entities VALUES (7, NULL, 7, '2026-12-20 09:04:51.854042+00', '2026-12-20 09:04:51.854042+00', NULL, 3, '$api_key', '01a292b2-5a8f-7221-8ab4-4fbc4ea94ee1', '{"name": "test", "scope": "WRITE", "digest": "8e8d737da989679c7be6f72469428d6ab135c092b3d94a80c92607e05eaeee8f", "createdBy": "admin"}', 'test', 'test', '8e8d737da989679c7be6f72469428d6ab135c092b3d94a80c92607e05eaeee8f', NULL, 'test', '', NULL);
INSERT INTO public.inbox_roles VALUES ('shop', 'pg_monitor', 3, '2026-12-20 09:04:51.829831+00');
INSERT INTO public.inbox_shapes VALUES (3, '', '', '{}', NULL, false, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'permission', '', '{}', '"permission" is not a type of resource: use mayi_write and mayi_delete for the relationships of a model', false, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'permission', 'allow_user', '{user}', 'only a key with the scope ADMIN, or a user who holds ADMIN_ACCESS may change allow_user of a permission', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'permission', 'deny_user', '{user}', 'only a key with the scope ADMIN, or a user who holds ADMIN_ACCESS may change deny_user of a permission', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'permission', 'allow_group', '{group#member}', 'only a key with the scope ADMIN, or a user who holds ADMIN_ACCESS may change allow_group of a permission', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'permission', 'deny_group', '{group#member}', 'only a key with the scope ADMIN, or a user who holds ADMIN_ACCESS may change deny_group of a permission', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'permission', 'allow_everyone', '{user:*}', 'only a key with the scope ADMIN, or a user who holds ADMIN_ACCESS may change allow_everyone of a permission', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'permission', 'deny_everyone', '{user:*}', 'only a key with the scope ADMIN, or a user who holds ADMIN_ACCESS may change deny_everyone of a permission', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'permission', 'role', '{role_assignment}', 'only a key with the scope ADMIN, or a user who holds ADMIN_ACCESS may change role of a permission', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'permission', 'holder', '{}', 'relation "holder" of type "permission" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'realm', '', '{}', '"realm" is not a type of resource: use mayi_write and mayi_delete for the relationships of a model', false, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'realm', 'active', '{user}', 'only a key with the scope ADMIN, or a user who holds ADMIN_ACCESS may change active of a realm', false, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'realm', 'disabled', '{user}', 'only a key with the scope ADMIN, or a user who holds ADMIN_ACCESS may change disabled of a realm', false, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'realm', 'approve_permission', '{permission}', 'only a key with the scope ADMIN, or a user who holds ADMIN_ACCESS may change approve_permission of a realm', false, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'realm', 'APPROVE', '{}', 'relation "APPROVE" of type "realm" follows from other relations, and admits no relationships of its own', false, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'realm', 'create_permission', '{permission}', 'only a key with the scope ADMIN, or a user who holds ADMIN_ACCESS may change create_permission of a realm', false, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'realm', 'CREATE', '{}', 'relation "CREATE" of type "realm" follows from other relations, and admits no relationships of its own', false, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'realm', 'delete_permission', '{permission}', 'only a key with the scope ADMIN, or a user who holds ADMIN_ACCESS may change delete_permission of a realm', false, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'realm', 'DELETE', '{}', 'relation "DELETE" of type "realm" follows from other relations, and admits no relationships of its own', false, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'realm', 'edit_permission', '{permission}', 'only a key with the scope ADMIN, or a user who holds ADMIN_ACCESS may change edit_permission of a realm', false, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'realm', 'EDIT', '{}', 'relation "EDIT" of type "realm" follows from other relations, and admits no relationships of its own', false, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'realm', 'share_permission', '{permission}', 'only a key with the scope ADMIN, or a user who holds ADMIN_ACCESS may change share_permission of a realm', false, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'realm', 'SHARE', '{}', 'relation "SHARE" of type "realm" follows from other relations, and admits no relationships of its own', false, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'realm', 'view_permission', '{permission}', 'only a key with the scope ADMIN, or a user who holds ADMIN_ACCESS may change view_permission of a realm', false, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'realm', 'VIEW', '{}', 'relation "VIEW" of type "realm" follows from other relations, and admits no relationships of its own', false, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'realm', 'pay_permission', '{permission}', 'only a key with the scope ADMIN, or a user who holds ADMIN_ACCESS may change pay_permission of a realm', false, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'realm', 'PAY', '{}', 'relation "PAY" of type "realm" follows from other relations, and admits no relationships of its own', false, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', '', '{}', 'a template is made and deleted through the API', false, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'parent', '{realm}', 'parent of a template is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'organization', '{group}', 'organization of a template is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'department', '{group}', 'department of a template is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'no_organization', '{template}', 'no_organization of a template is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'no_department', '{template}', 'no_department of a template is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'approve_allow_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'approve_deny_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'approve_allow_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'approve_deny_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'approve_allow_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'approve_deny_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'approve_role', '{role_assignment}', 'approve_role of a template is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'approve_by_entries', '{}', 'relation "approve_by_entries" of type "template" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'approve_in_organization', '{}', 'relation "approve_in_organization" of type "template" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'APPROVE', '{}', 'relation "APPROVE" of type "template" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'approve_allowed_here', '{}', 'relation "approve_allowed_here" of type "template" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'approve_denied_here', '{}', 'relation "approve_denied_here" of type "template" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'create_allow_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'create_deny_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'create_allow_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'create_deny_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'create_allow_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'create_deny_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'create_role', '{role_assignment}', 'create_role of a template is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'create_by_entries', '{}', 'relation "create_by_entries" of type "template" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'create_in_organization', '{}', 'relation "create_in_organization" of type "template" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'CREATE', '{}', 'relation "CREATE" of type "template" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'delete_allow_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'delete_deny_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'delete_allow_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'delete_deny_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'delete_allow_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'delete_deny_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'delete_role', '{role_assignment}', 'delete_role of a template is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'delete_by_entries', '{}', 'relation "delete_by_entries" of type "template" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'delete_in_organization', '{}', 'relation "delete_in_organization" of type "template" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'DELETE', '{}', 'relation "DELETE" of type "template" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'delete_allowed_here', '{}', 'relation "delete_allowed_here" of type "template" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'delete_denied_here', '{}', 'relation "delete_denied_here" of type "template" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'edit_allow_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'edit_deny_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'edit_allow_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'edit_deny_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'edit_allow_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'edit_deny_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'edit_role', '{role_assignment}', 'edit_role of a template is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'edit_by_entries', '{}', 'relation "edit_by_entries" of type "template" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'edit_in_organization', '{}', 'relation "edit_in_organization" of type "template" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'EDIT', '{}', 'relation "EDIT" of type "template" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'share_allow_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'share_deny_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'share_allow_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'share_deny_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'share_allow_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'share_deny_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'share_role', '{role_assignment}', 'share_role of a template is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'share_by_entries', '{}', 'relation "share_by_entries" of type "template" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'share_in_organization', '{}', 'relation "share_in_organization" of type "template" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'SHARE', '{}', 'relation "SHARE" of type "template" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'view_allow_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'view_deny_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'view_allow_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'view_deny_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'view_allow_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'view_deny_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'view_role', '{role_assignment}', 'view_role of a template is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'view_by_entries', '{}', 'relation "view_by_entries" of type "template" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'view_in_organization', '{}', 'relation "view_in_organization" of type "template" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'template', 'VIEW', '{}', 'relation "VIEW" of type "template" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'api', '', '{}', '"api" is not a type of resource: use mayi_write and mayi_delete for the relationships of a model', false, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'api_tenant', '', '{}', '"api_tenant" is not a type of resource: use mayi_write and mayi_delete for the relationships of a model', false, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'api_tenant', 'api', '{api}', 'only a key with the scope ADMIN, or a user who holds ADMIN_ACCESS may change api of an api tenant', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'group', '', '{}', '"group" is not a type of resource: use mayi_write and mayi_delete for the relationships of a model', false, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'group', 'member', '{user,group#member}', 'only a key with the scope ADMIN, or a user who holds ADMIN_ACCESS may change member of a group', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'role', '', '{}', '"role" is not a type of resource: use mayi_write and mayi_delete for the relationships of a model', false, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'role', 'permission', '{permission}', 'only a key with the scope ADMIN, or a user who holds ADMIN_ACCESS may change permission of a role', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'role_assignment', '', '{}', '"role_assignment" is not a type of resource: use mayi_write and mayi_delete for the relationships of a model', false, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'role_assignment', 'role', '{role}', 'role of a role assignment is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'role_assignment', 'place', '{realm,template,folder,file,invoice}', 'place of a role assignment is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'role_assignment', 'only', '{permission}', 'only of a role assignment is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'role_assignment', 'user', '{user}', 'user of a role assignment is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'role_assignment', 'group', '{group#member}', 'group of a role assignment is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'role_assignment', 'everyone', '{user:*}', 'everyone of a role assignment is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', '', '{folder}', NULL, false, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'parent', '{folder,realm}', 'parent of a folder is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'owner', '{user}', 'owner of a folder is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'approve_allow_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'approve_deny_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'approve_allow_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'approve_deny_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'approve_allow_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'approve_deny_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'approve_role', '{role_assignment}', 'approve_role of a folder is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'APPROVE', '{}', 'relation "APPROVE" of type "folder" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'create_allow_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'create_deny_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'create_allow_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'create_deny_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'create_allow_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'create_deny_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'create_role', '{role_assignment}', 'create_role of a folder is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'CREATE', '{}', 'relation "CREATE" of type "folder" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'delete_allow_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'delete_deny_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'delete_allow_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'delete_deny_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'delete_allow_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'delete_deny_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'delete_role', '{role_assignment}', 'delete_role of a folder is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'DELETE', '{}', 'relation "DELETE" of type "folder" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'edit_allow_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'edit_deny_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'edit_allow_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'edit_deny_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'edit_allow_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'edit_deny_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'edit_role', '{role_assignment}', 'edit_role of a folder is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'EDIT', '{}', 'relation "EDIT" of type "folder" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'share_allow_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'share_deny_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'share_allow_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'share_deny_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'share_allow_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'share_deny_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'share_role', '{role_assignment}', 'share_role of a folder is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'SHARE', '{}', 'relation "SHARE" of type "folder" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'view_allow_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'view_deny_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'view_allow_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'view_deny_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'view_allow_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'view_deny_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'view_role', '{role_assignment}', 'view_role of a folder is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'folder', 'VIEW', '{}', 'relation "VIEW" of type "folder" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', '', '{folder}', NULL, false, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'parent', '{folder,realm}', 'parent of a file is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'owner', '{user}', 'owner of a file is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'template', '{template}', 'template of a file is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'approve_allow_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'approve_deny_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'approve_allow_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'approve_deny_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'approve_allow_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'approve_deny_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'approve_role', '{role_assignment}', 'approve_role of a file is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'approve_inherited', '{}', 'relation "approve_inherited" of type "file" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'APPROVE', '{}', 'relation "APPROVE" of type "file" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'create_allow_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'create_deny_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'create_allow_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'create_deny_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'create_allow_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'create_deny_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'create_role', '{role_assignment}', 'create_role of a file is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'CREATE', '{}', 'relation "CREATE" of type "file" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'delete_allow_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'delete_deny_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'delete_allow_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'delete_deny_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'delete_allow_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'delete_deny_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'delete_role', '{role_assignment}', 'delete_role of a file is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'delete_inherited', '{}', 'relation "delete_inherited" of type "file" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'DELETE', '{}', 'relation "DELETE" of type "file" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'edit_allow_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'edit_deny_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'edit_allow_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'edit_deny_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'edit_allow_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'edit_deny_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'edit_role', '{role_assignment}', 'edit_role of a file is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'EDIT', '{}', 'relation "EDIT" of type "file" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'share_allow_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'share_deny_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'share_allow_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'share_deny_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'share_allow_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'share_deny_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'share_role', '{role_assignment}', 'share_role of a file is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'SHARE', '{}', 'relation "SHARE" of type "file" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'view_allow_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'view_deny_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'view_allow_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'view_deny_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'view_allow_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'view_deny_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'view_role', '{role_assignment}', 'view_role of a file is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'file', 'VIEW', '{}', 'relation "VIEW" of type "file" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'http_route', '', '{}', '"http_route" is not a type of resource: use mayi_write and mayi_delete for the relationships of a model', false, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'http_route', 'allow_user', '{user}', 'only a key with the scope ADMIN, or a user who holds ADMIN_ACCESS may change allow_user of a http route', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'http_route', 'deny_user', '{user}', 'only a key with the scope ADMIN, or a user who holds ADMIN_ACCESS may change deny_user of a http route', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'http_route', 'allow_group', '{group#member}', 'only a key with the scope ADMIN, or a user who holds ADMIN_ACCESS may change allow_group of a http route', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'http_route', 'deny_group', '{group#member}', 'only a key with the scope ADMIN, or a user who holds ADMIN_ACCESS may change deny_group of a http route', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'http_route', 'allow_everyone', '{user:*}', 'only a key with the scope ADMIN, or a user who holds ADMIN_ACCESS may change allow_everyone of a http route', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'http_route', 'deny_everyone', '{user:*}', 'only a key with the scope ADMIN, or a user who holds ADMIN_ACCESS may change deny_everyone of a http route', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'http_route', 'allow_tenant', '{api_tenant}', 'only a key with the scope ADMIN, or a user who holds ADMIN_ACCESS may change allow_tenant of a http route', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'http_route', 'deny_tenant', '{api_tenant}', 'only a key with the scope ADMIN, or a user who holds ADMIN_ACCESS may change deny_tenant of a http route', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'http_route', 'allow_api', '{api}', 'only a key with the scope ADMIN, or a user who holds ADMIN_ACCESS may change allow_api of a http route', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'http_route', 'deny_api', '{api}', 'only a key with the scope ADMIN, or a user who holds ADMIN_ACCESS may change deny_api of a http route', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', '', '{invoice}', NULL, false, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'parent', '{invoice,realm}', 'parent of an invoice is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'owner', '{user}', 'owner of an invoice is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'approve_allow_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'approve_deny_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'approve_allow_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'approve_deny_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'approve_allow_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'approve_deny_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'approve_role', '{role_assignment}', 'approve_role of an invoice is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'APPROVE', '{}', 'relation "APPROVE" of type "invoice" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'create_allow_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'create_deny_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'create_allow_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'create_deny_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'create_allow_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'create_deny_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'create_role', '{role_assignment}', 'create_role of an invoice is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'CREATE', '{}', 'relation "CREATE" of type "invoice" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'delete_allow_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'delete_deny_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'delete_allow_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'delete_deny_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'delete_allow_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'delete_deny_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'delete_role', '{role_assignment}', 'delete_role of an invoice is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'DELETE', '{}', 'relation "DELETE" of type "invoice" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'edit_allow_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'edit_deny_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'edit_allow_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'edit_deny_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'edit_allow_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'edit_deny_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'edit_role', '{role_assignment}', 'edit_role of an invoice is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'EDIT', '{}', 'relation "EDIT" of type "invoice" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'share_allow_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'share_deny_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'share_allow_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'share_deny_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'share_allow_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'share_deny_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'share_role', '{role_assignment}', 'share_role of an invoice is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'SHARE', '{}', 'relation "SHARE" of type "invoice" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'view_allow_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'view_deny_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'view_allow_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'view_deny_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'view_allow_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'view_deny_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'view_role', '{role_assignment}', 'view_role of an invoice is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'VIEW', '{}', 'relation "VIEW" of type "invoice" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'pay_allow_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'pay_deny_user', '{user}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'pay_allow_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'pay_deny_group', '{group#member}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'pay_allow_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'pay_deny_everyone', '{user:*}', NULL, true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'pay_role', '{role_assignment}', 'pay_role of an invoice is kept by mayi_put_resource and the typed mutations', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'invoice', 'PAY', '{}', 'relation "PAY" of type "invoice" follows from other relations, and admits no relationships of its own', true, 6);
INSERT INTO public.inbox_shapes VALUES (3, 'user', '', '{}', '"user" is not a type of resource: use mayi_write and mayi_delete for the relationships of a model', false, 6);
INSERT INTO public.mayi_migrations VALUES ('0001_tables.sql', '2026-12-20 09:04:51.596436+00');
INSERT INTO public.mayi_migrations VALUES ('0002_hot_queries.sql', '2026-12-20 09:04:51.596436+00');
INSERT INTO public.mayi_migrations VALUES ('0003_decision_log.sql', '2026-12-20 09:04:51.596436+00');
INSERT INTO public.mayi_migrations VALUES ('0004_suspended.sql', '2026-12-20 09:04:51.596436+00');
INSERT INTO public.mayi_migrations VALUES ('0005_secrets_by_digest.sql', '2026-12-20 09:04:51.596436+00');
INSERT INTO public.mayi_migrations VALUES ('0006_key_uses.sql', '2026-12-20 09:04:51.596436+00');
INSERT INTO public.mayi_migrations VALUES ('0007_lock_within.sql', '2026-12-20 09:04:51.596436+00');
INSERT INTO public.mayi_migrations VALUES ('0008_lists.sql', '2026-12-20 09:04:51.596436+00');
INSERT INTO public.mayi_migrations VALUES ('0009_heads.sql', '2026-12-20 09:04:51.596436+00');
INSERT INTO public.mayi_migrations VALUES ('0010_deleted_users.sql', '2026-12-20 09:04:51.596436+00');
INSERT INTO public.mayi_migrations VALUES ('0011_external_ids.sql', '2026-12-20 09:04:51.596436+00');
INSERT INTO public.mayi_migrations VALUES ('0012_restored_relationships.sql', '2026-12-20 09:04:51.596436+00');
INSERT INTO public.mayi_migrations VALUES ('0013_logins.sql', '2026-12-20 09:04:51.596436+00');
INSERT INTO public.mayi_migrations VALUES ('0014_replica_identity.sql', '2026-12-20 09:04:51.596436+00');
INSERT INTO public.mayi_migrations VALUES ('0015_inbox.sql', '2026-12-20 09:04:51.596436+00');
INSERT INTO public.mayi_migrations VALUES ('0016_first_release.sql', '2026-12-20 09:04:51.596436+00');
INSERT INTO public.mayi_migrations VALUES ('0017_stores.sql', '2026-12-20 09:04:51.596436+00');
INSERT INTO public.passwords VALUES (1, 'ana', '$argon2id$v=19$m=19456,t=2,p=1$sinoHm5JMxfwESYm6+zcfg$wJ2ljjxLGvROUAYhvLWHGU8TPb4gJUZ0D3XGSSyrg+4');
INSERT INTO public.realms OVERRIDING SYSTEM VALUE VALUES (4, 'store', 'BLANK', '2026-12-20 09:04:51.836895+00', 5, 2926184454582295351, '2026-12-20 09:04:51.848925+00', NULL, NULL, '01JB8ZK5T3V9Q2M7X4C6N0R1WD', NULL, NULL, NULL, NULL, NULL, false);
INSERT INTO public.realms OVERRIDING SYSTEM VALUE VALUES (2, 'library', 'BLANK', '2026-12-20 09:04:51.775915+00', 5, 5268563222096860814, '2026-12-20 09:04:51.790299+00', NULL, NULL, '01MA9B4PJ0C9W6K68JQ125S81A', NULL, NULL, NULL, NULL, NULL, false);
INSERT INTO public.realms OVERRIDING SYSTEM VALUE VALUES (5, '$deleted:5', 'BLANK', '2026-12-20 09:04:51.850216+00', 1, 7332214781505758459, '2026-12-20 09:04:51.850706+00', NULL, NULL, '01MA9B4PMAJDR3H6GP62ZMFC2J', NULL, '2026-12-20 09:04:51.852431+00', '2026-12-20 09:04:51.852431+00', 'closed', NULL, false);
INSERT INTO public.realms OVERRIDING SYSTEM VALUE VALUES (1, 'default', 'STANDARD', '2026-12-20 09:04:51.647361+00', 43, 6765677897202629897, '2026-12-20 09:04:51.773911+00', NULL, NULL, '01MA9B4PDZ59QHF64TXS6WP8NQ', NULL, NULL, NULL, NULL, NULL, false);
INSERT INTO public.realms OVERRIDING SYSTEM VALUE VALUES (3, 'shop', 'STANDARD', '2026-12-20 09:04:51.791483+00', 7, 5576350494729444018, '2026-12-20 09:04:51.854042+00', 0, NULL, '01MA9B4PJF8SBTXACQEDXCXT5D', 'Sample shop', '2026-12-20 09:04:51.835702+00', NULL, NULL, NULL, false);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'role:manager', 'permission', 'permission:VIEW', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'role:manager', 'permission', 'permission:SHARE', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'role:manager', 'permission', 'permission:EDIT', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'role:manager', 'permission', 'permission:DELETE', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'role:manager', 'permission', 'permission:CREATE', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'role:manager', 'permission', 'permission:APPROVE', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'role:approver', 'permission', 'permission:APPROVE', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'role:approver', 'permission', 'permission:VIEW', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'role:editor', 'permission', 'permission:CREATE', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'role:editor', 'permission', 'permission:EDIT', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'role:editor', 'permission', 'permission:VIEW', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'role:viewer', 'permission', 'permission:VIEW', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'role:super_admin', 'permission', 'permission:ADMIN_ACCESS', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'realm:default', 'view_permission', 'permission:VIEW', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'realm:default', 'share_permission', 'permission:SHARE', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'realm:default', 'edit_permission', 'permission:EDIT', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'realm:default', 'delete_permission', 'permission:DELETE', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'realm:default', 'create_permission', 'permission:CREATE', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'realm:default', 'approve_permission', 'permission:APPROVE', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (2, NULL, NULL, 1, false, 'realm:default', 'active', 'user:ana', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (3, NULL, NULL, 1, false, 'realm:default', 'active', 'user:ben', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (4, NULL, NULL, 1, false, 'realm:default', 'active', 'user:chi', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (5, NULL, NULL, 1, false, 'realm:default', 'active', 'user:dev', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (7, NULL, NULL, 1, false, 'group:legal', 'member', 'user:ana', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (8, NULL, NULL, 1, false, 'group:legal', 'member', 'user:dev', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (10, NULL, NULL, 1, false, 'group:finance', 'member', 'user:ben', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (11, NULL, NULL, 1, false, 'group:finance', 'member', 'user:chi', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (13, NULL, NULL, 1, false, 'group:sample-co', 'member', 'group:legal#member', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (14, NULL, NULL, 1, false, 'group:sample-co', 'member', 'group:finance#member', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (15, NULL, NULL, 1, false, 'template:lease', 'department', 'group:legal', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (15, NULL, NULL, 1, false, 'template:lease', 'organization', 'group:sample-co', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (15, NULL, NULL, 1, false, 'template:lease', 'parent', 'realm:default', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (16, NULL, NULL, 1, false, 'folder:contracts', 'parent', 'realm:default', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (17, NULL, NULL, 1, false, 'folder:reports', 'owner', 'user:chi', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (17, NULL, NULL, 1, false, 'folder:reports', 'parent', 'realm:default', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (18, NULL, NULL, 1, false, 'file:nda', 'parent', 'folder:contracts', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (19, NULL, NULL, 1, false, 'file:harbour-lease', 'template', 'template:lease', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (19, NULL, NULL, 1, false, 'file:harbour-lease', 'owner', 'user:ana', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (19, NULL, NULL, 1, false, 'file:harbour-lease', 'parent', 'folder:contracts', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (20, NULL, NULL, 1, false, 'file:q3-plan', 'owner', 'user:ben', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (20, NULL, NULL, 1, false, 'file:q3-plan', 'parent', 'folder:reports', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (21, NULL, NULL, 1, false, 'role:analyst', 'permission', 'permission:EXPORT_REPORTS', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (21, NULL, NULL, 1, false, 'role:analyst', 'permission', 'permission:READ_REPORTS', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (22, NULL, NULL, 1, false, 'role_assignment:folder:contracts/editor', 'group', 'group:legal#member', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (22, NULL, NULL, 1, false, 'folder:contracts', 'view_role', 'role_assignment:folder:contracts/editor', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (22, NULL, NULL, 1, false, 'folder:contracts', 'edit_role', 'role_assignment:folder:contracts/editor', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (22, NULL, NULL, 1, false, 'folder:contracts', 'create_role', 'role_assignment:folder:contracts/editor', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (22, NULL, NULL, 1, false, 'role_assignment:folder:contracts/editor', 'place', 'folder:contracts', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (22, NULL, NULL, 1, false, 'role_assignment:folder:contracts/editor', 'role', 'role:editor', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (23, NULL, NULL, 1, false, 'role_assignment:template:lease/editor', 'group', 'group:legal#member', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (23, NULL, NULL, 1, false, 'template:lease', 'view_role', 'role_assignment:template:lease/editor', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (23, NULL, NULL, 1, false, 'template:lease', 'edit_role', 'role_assignment:template:lease/editor', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (23, NULL, NULL, 1, false, 'template:lease', 'create_role', 'role_assignment:template:lease/editor', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (23, NULL, NULL, 1, false, 'role_assignment:template:lease/editor', 'place', 'template:lease', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (23, NULL, NULL, 1, false, 'role_assignment:template:lease/editor', 'role', 'role:editor', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (24, NULL, NULL, 1, false, 'role_assignment:folder:reports/viewer', 'group', 'group:sample-co#member', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (24, NULL, NULL, 1, false, 'folder:reports', 'view_role', 'role_assignment:folder:reports/viewer', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (24, NULL, NULL, 1, false, 'role_assignment:folder:reports/viewer', 'place', 'folder:reports', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (24, NULL, NULL, 1, false, 'role_assignment:folder:reports/viewer', 'role', 'role:viewer', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (25, NULL, NULL, 1, false, 'role_assignment:realm:default/analyst', 'group', 'group:finance#member', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (25, NULL, NULL, 1, false, 'permission:READ_REPORTS', 'role', 'role_assignment:realm:default/analyst', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (25, NULL, NULL, 1, false, 'permission:EXPORT_REPORTS', 'role', 'role_assignment:realm:default/analyst', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (25, NULL, NULL, 1, false, 'role_assignment:realm:default/analyst', 'place', 'realm:default', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (25, NULL, NULL, 1, false, 'role_assignment:realm:default/analyst', 'role', 'role:analyst', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (26, NULL, NULL, 1, false, 'file:nda', 'edit_deny_user', 'user:dev', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (29, NULL, NULL, 1, false, 'role:clerk', 'permission', 'permission:VIEW', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (29, NULL, NULL, 1, false, 'role:clerk', 'permission', 'permission:FILE_REPORTS', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (30, NULL, '2200-01-01 00:00:00+00', 1, false, 'role_assignment:realm:default/clerk/FILE_REPORTS', 'user', 'user:chi', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (30, NULL, NULL, 1, false, 'permission:FILE_REPORTS', 'role', 'role_assignment:realm:default/clerk/FILE_REPORTS', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (30, NULL, NULL, 1, false, 'role_assignment:realm:default/clerk/FILE_REPORTS', 'only', 'permission:FILE_REPORTS', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (30, NULL, NULL, 1, false, 'role_assignment:realm:default/clerk/FILE_REPORTS', 'place', 'realm:default', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (30, NULL, NULL, 1, false, 'role_assignment:realm:default/clerk/FILE_REPORTS', 'role', 'role:clerk', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (31, NULL, NULL, 1, false, 'file:harbour-lease', 'edit_deny_user', 'user:ana', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (32, NULL, NULL, 1, false, 'realm:default', 'disabled', 'user:auth0|1', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (36, 37, NULL, 1, true, 'file:nda', 'view_allow_group', 'group:auditors#member', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (35, 37, NULL, 1, true, 'group:auditors', 'member', 'user:ben', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (38, NULL, NULL, 1, false, 'http_route:GET /bills/*', 'allow_group', 'group:legal#member', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (40, NULL, NULL, 1, false, 'api_tenant:billing/north', 'api', 'api:billing', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (3, NULL, '2200-01-01 00:00:00+00', 2, false, 'book:lent', 'reader', 'user:ivy', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (3, NULL, NULL, 2, false, 'book:rare', 'reader', 'user:ivy', 'open', '{"until": 17}', NULL);
INSERT INTO public.relationships VALUES (3, NULL, NULL, 2, false, 'book:atlas', 'barred', 'user:max', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (3, NULL, NULL, 2, false, 'book:atlas', 'reader', 'user:*', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (3, 4, NULL, 2, false, 'book:gone', 'reader', 'user:ivy', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 3, false, 'role:super_admin', 'permission', 'permission:ADMIN_ACCESS', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 3, false, 'role:manager', 'permission', 'permission:VIEW', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 3, false, 'role:manager', 'permission', 'permission:SHARE', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 3, false, 'role:manager', 'permission', 'permission:EDIT', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 3, false, 'role:manager', 'permission', 'permission:DELETE', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 3, false, 'role:manager', 'permission', 'permission:CREATE', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 3, false, 'role:manager', 'permission', 'permission:APPROVE', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 3, false, 'role:approver', 'permission', 'permission:APPROVE', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 3, false, 'role:approver', 'permission', 'permission:VIEW', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 3, false, 'role:editor', 'permission', 'permission:CREATE', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 3, false, 'role:editor', 'permission', 'permission:EDIT', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 3, false, 'role:editor', 'permission', 'permission:VIEW', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 3, false, 'role:viewer', 'permission', 'permission:VIEW', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 3, false, 'realm:shop', 'view_permission', 'permission:VIEW', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 3, false, 'realm:shop', 'share_permission', 'permission:SHARE', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 3, false, 'realm:shop', 'edit_permission', 'permission:EDIT', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 3, false, 'realm:shop', 'delete_permission', 'permission:DELETE', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 3, false, 'realm:shop', 'create_permission', 'permission:CREATE', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 3, false, 'realm:shop', 'approve_permission', 'permission:APPROVE', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (2, NULL, NULL, 3, false, 'realm:shop', 'active', 'user:ida', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (3, NULL, NULL, 3, false, 'realm:shop', 'pay_permission', 'permission:PAY', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (4, NULL, NULL, 3, false, 'invoice:2', 'parent', 'invoice:1', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (4, NULL, NULL, 3, false, 'invoice:1', 'owner', 'user:ida', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (4, NULL, NULL, 3, false, 'invoice:1', 'parent', 'realm:shop', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (5, NULL, NULL, 3, false, 'invoice:1', 'pay_allow_user', 'user:ida', NULL, NULL, NULL);
INSERT INTO public.relationships VALUES (3, NULL, NULL, 4, false, 'book:atlas', 'reader', 'user:ivy', NULL, NULL, NULL);
INSERT INTO public.revisions VALUES (1, 1, 7572502860945144029, '2026-12-20 09:04:51.650648+00', 'system', 'createRealm');
INSERT INTO public.revisions VALUES (1, 2, 6289549993729877326, '2026-12-20 09:04:51.661258+00', 'system', 'createUser');
INSERT INTO public.revisions VALUES (1, 3, 7886773765141178575, '2026-12-20 09:04:51.665801+00', 'system', 'createUser');
INSERT INTO public.revisions VALUES (1, 4, 1336118655436068586, '2026-12-20 09:04:51.669349+00', 'system', 'createUser');
INSERT INTO public.revisions VALUES (1, 5, 3485320935885723637, '2026-12-20 09:04:51.67116+00', 'system', 'createUser');
INSERT INTO public.revisions VALUES (1, 6, 4782136544452681551, '2026-12-20 09:04:51.673161+00', 'system', 'createGroup');
INSERT INTO public.revisions VALUES (1, 7, 8808591213567617914, '2026-12-20 09:04:51.674822+00', 'system', 'addGroupMember');
INSERT INTO public.revisions VALUES (1, 8, 506037567423089856, '2026-12-20 09:04:51.676641+00', 'system', 'addGroupMember');
INSERT INTO public.revisions VALUES (1, 9, 5538512890602486850, '2026-12-20 09:04:51.677717+00', 'system', 'createGroup');
INSERT INTO public.revisions VALUES (1, 10, 1358325990855955222, '2026-12-20 09:04:51.679027+00', 'system', 'addGroupMember');
INSERT INTO public.revisions VALUES (1, 11, 174148835039660028, '2026-12-20 09:04:51.680582+00', 'system', 'addGroupMember');
INSERT INTO public.revisions VALUES (1, 12, 8412288251342692176, '2026-12-20 09:04:51.681361+00', 'system', 'createGroup');
INSERT INTO public.revisions VALUES (1, 13, 8783762646989113425, '2026-12-20 09:04:51.682413+00', 'system', 'addGroupMember');
INSERT INTO public.revisions VALUES (1, 14, 2475039470509594520, '2026-12-20 09:04:51.683505+00', 'system', 'addGroupMember');
INSERT INTO public.revisions VALUES (1, 15, 1928012688299411592, '2026-12-20 09:04:51.684122+00', 'system', 'createTemplate');
INSERT INTO public.revisions VALUES (1, 16, 6328382143456385463, '2026-12-20 09:04:51.686597+00', 'system', 'createFolder');
INSERT INTO public.revisions VALUES (1, 17, 1380180957568322446, '2026-12-20 09:04:51.688366+00', 'system', 'createFolder');
INSERT INTO public.revisions VALUES (1, 18, 3795353716879985331, '2026-12-20 09:04:51.689819+00', 'system', 'createFile');
INSERT INTO public.revisions VALUES (1, 19, 3820300419691424815, '2026-12-20 09:04:51.692037+00', 'system', 'createFile');
INSERT INTO public.revisions VALUES (1, 20, 4362013846022486742, '2026-12-20 09:04:51.693865+00', 'system', 'createFile');
INSERT INTO public.revisions VALUES (1, 21, 2626943235290268771, '2026-12-20 09:04:51.695608+00', 'system', 'createRole');
INSERT INTO public.revisions VALUES (1, 22, 2915065494064262700, '2026-12-20 09:04:51.698957+00', 'system', 'assignRole');
INSERT INTO public.revisions VALUES (1, 23, 5518846896309018558, '2026-12-20 09:04:51.701223+00', 'system', 'assignRole');
INSERT INTO public.revisions VALUES (1, 24, 3034165150020564991, '2026-12-20 09:04:51.702898+00', 'system', 'assignRole');
INSERT INTO public.revisions VALUES (1, 25, 864178858019838410, '2026-12-20 09:04:51.705058+00', 'system', 'assignRole');
INSERT INTO public.revisions VALUES (1, 26, 7819947669384445010, '2026-12-20 09:04:51.707121+00', 'system', 'grantPermission');
INSERT INTO public.revisions VALUES (1, 27, 2349614217516221140, '2026-12-20 09:04:51.70851+00', 'system', 'createGroup');
INSERT INTO public.revisions VALUES (1, 28, 3936154625192893805, '2026-12-20 09:04:51.713522+00', 'admin', 'createPermission');
INSERT INTO public.revisions VALUES (1, 29, 4723737653375047589, '2026-12-20 09:04:51.714733+00', 'admin', 'createRole');
INSERT INTO public.revisions VALUES (1, 30, 4903564144433077676, '2026-12-20 09:04:51.717201+00', 'admin', 'assignRole');
INSERT INTO public.revisions VALUES (1, 31, 2314639034346525935, '2026-12-20 09:04:51.719508+00', 'admin', 'grantPermission');
INSERT INTO public.revisions VALUES (1, 32, 7058371354755291253, '2026-12-20 09:04:51.72076+00', 'admin', 'createUser');
INSERT INTO public.revisions VALUES (1, 33, 4516237811228999514, '2026-12-20 09:04:51.755095+00', 'admin', 'updateUser');
INSERT INTO public.revisions VALUES (1, 34, 5930105647318746070, '2026-12-20 09:04:51.759123+00', 'admin', 'createGroup');
INSERT INTO public.revisions VALUES (1, 35, 7661542410052424746, '2026-12-20 09:04:51.760777+00', 'admin', 'addGroupMember');
INSERT INTO public.revisions VALUES (1, 36, 6865849051277080179, '2026-12-20 09:04:51.762145+00', 'admin', 'grantPermission');
INSERT INTO public.revisions VALUES (1, 37, 8616258756681709809, '2026-12-20 09:04:51.762964+00', 'admin', 'deleteGroup');
INSERT INTO public.revisions VALUES (1, 38, 5659242394130332611, '2026-12-20 09:04:51.765521+00', 'admin', 'setRouteRule');
INSERT INTO public.revisions VALUES (1, 39, 2746636257644845541, '2026-12-20 09:04:51.767335+00', 'admin', 'createApi');
INSERT INTO public.revisions VALUES (1, 40, 4022582542372111598, '2026-12-20 09:04:51.769231+00', 'admin', 'createTenant');
INSERT INTO public.revisions VALUES (1, 41, 4263296067498619018, '2026-12-20 09:04:51.770954+00', 'admin', 'createKeyOfApi');
INSERT INTO public.revisions VALUES (1, 42, 719045222041221744, '2026-12-20 09:04:51.772368+00', 'admin', 'setMenus');
INSERT INTO public.revisions VALUES (1, 43, 6765677897202629897, '2026-12-20 09:04:51.773911+00', 'admin', 'updateSettings');
INSERT INTO public.revisions VALUES (2, 1, 3598345939800672462, '2026-12-20 09:04:51.776623+00', 'admin', 'createRealm');
INSERT INTO public.revisions VALUES (2, 2, 3927337167150703533, '2026-12-20 09:04:51.782676+00', 'admin', 'writeModel');
INSERT INTO public.revisions VALUES (2, 3, 6472728899719426625, '2026-12-20 09:04:51.784416+00', 'admin', 'writeRelationships');
INSERT INTO public.revisions VALUES (2, 4, 188070509349731032, '2026-12-20 09:04:51.78711+00', 'admin', 'writeRelationships');
INSERT INTO public.revisions VALUES (2, 5, 5268563222096860814, '2026-12-20 09:04:51.790299+00', 'admin', 'createApiKey');
INSERT INTO public.revisions VALUES (3, 1, 155919309033357240, '2026-12-20 09:04:51.792096+00', 'admin', 'createRealm');
INSERT INTO public.revisions VALUES (3, 2, 8473850234247873316, '2026-12-20 09:04:51.796158+00', 'admin', 'createUser');
INSERT INTO public.revisions VALUES (3, 3, 7589866062869423071, '2026-12-20 09:04:51.822103+00', 'admin', 'defineResourceType');
INSERT INTO public.revisions VALUES (3, 4, 981792981372522493, '2026-12-20 09:04:51.82276+00', 'admin', 'putResources');
INSERT INTO public.revisions VALUES (3, 5, 3595750773910174642, '2026-12-20 09:04:51.826073+00', 'admin', 'grantPermission');
INSERT INTO public.revisions VALUES (3, 6, 2645443206852478889, '2026-12-20 09:04:51.829955+00', 'admin', 'allowDatabaseRole');
INSERT INTO public.revisions VALUES (4, 1, 1544229059224352730, '2026-12-20 09:04:51.83725+00', 'admin', 'createRealm');
INSERT INTO public.revisions VALUES (4, 2, 7120927189486740648, '2026-12-20 09:04:51.841108+00', 'admin', 'writeModel');
INSERT INTO public.revisions VALUES (4, 3, 7530925912150150252, '2026-12-20 09:04:51.842803+00', 'admin', 'writeRelationships');
INSERT INTO public.revisions VALUES (4, 4, 3467478388470670688, '2026-12-20 09:04:51.845071+00', 'admin', 'writeModel');
INSERT INTO public.revisions VALUES (4, 5, 2926184454582295351, '2026-12-20 09:04:51.848925+00', 'admin', 'writeAssertions');
INSERT INTO public.revisions VALUES (5, 1, 7332214781505758459, '2026-12-20 09:04:51.850706+00', 'admin', 'createRealm');
INSERT INTO public.revisions VALUES (3, 7, 5576350494729444018, '2026-12-20 09:04:51.854042+00', 'admin', 'createApiKey');
SELECT pg_catalog.setval('public.decision_chunks_id_seq', 1, false);
SELECT pg_catalog.setval('public.inbox_commits_ticket_seq', 1, false);
SELECT pg_catalog.setval('public.inbox_id_seq', 1, false);
SELECT pg_catalog.setval('public.inbox_set_aside_id_seq', 1, false);
SELECT pg_catalog.setval('public.realms_key_seq', 5, true);
ALTER TABLE ONLY public.decision_chunks
    ADD CONSTRAINT decision_chunks_pkey PRIMARY KEY (realm_key, last_at, id);
ALTER TABLE ONLY public.entities
    ADD CONSTRAINT entities_pkey PRIMARY KEY (realm_key, kind, id, created_revision);
ALTER TABLE ONLY public.inbox_commits
    ADD CONSTRAINT inbox_commits_pkey PRIMARY KEY (realm_key, ticket);
ALTER TABLE ONLY public.inbox
    ADD CONSTRAINT inbox_pkey PRIMARY KEY (realm_key, xid, id);
ALTER TABLE ONLY public.inbox_roles
    ADD CONSTRAINT inbox_roles_pkey PRIMARY KEY (realm_id, role);
ALTER TABLE ONLY public.inbox_set_aside
    ADD CONSTRAINT inbox_set_aside_pkey PRIMARY KEY (realm_key, id);
ALTER TABLE ONLY public.inbox_shapes
    ADD CONSTRAINT inbox_shapes_pkey PRIMARY KEY (realm_key, type, relation);
ALTER TABLE ONLY public.key_uses
    ADD CONSTRAINT key_uses_pkey PRIMARY KEY (realm_key, key_id);
ALTER TABLE ONLY public.login_attempts
    ADD CONSTRAINT login_attempts_pkey PRIMARY KEY (realm_key, key);
ALTER TABLE ONLY public.login_events
    ADD CONSTRAINT login_events_pkey PRIMARY KEY (realm_key, ring, slot);
ALTER TABLE ONLY public.login_rings
    ADD CONSTRAINT login_rings_pkey PRIMARY KEY (realm_key, ring);
ALTER TABLE ONLY public.logins
    ADD CONSTRAINT logins_pkey PRIMARY KEY (realm_key, user_id, started_at, id);
ALTER TABLE ONLY public.mayi_migrations
    ADD CONSTRAINT mayi_migrations_pkey PRIMARY KEY (name);
ALTER TABLE ONLY public.passwords
    ADD CONSTRAINT passwords_pkey PRIMARY KEY (realm_key, user_id);
ALTER TABLE ONLY public.realms
    ADD CONSTRAINT realms_id_key UNIQUE (id);
ALTER TABLE ONLY public.realms
    ADD CONSTRAINT realms_pkey PRIMARY KEY (key);
ALTER TABLE ONLY public.revisions
    ADD CONSTRAINT revisions_pkey PRIMARY KEY (realm_key, revision);
CREATE INDEX decision_chunks_with_drops ON public.decision_chunks USING btree (realm_key) WHERE (dropped > 0);
CREATE INDEX deleted_users_by_external_id ON public.entities USING btree (realm_key, ((attributes ->> 'externalId'::text))) WHERE ((kind = 'user'::text) AND (deleted_at IS NOT NULL));
CREATE INDEX entities_beyond_first_release ON public.entities USING btree (realm_key) WHERE 
CASE kind
    WHEN '$sign_in_settings'::text THEN true
    WHEN '$model'::text THEN ((attributes ? 'types'::text) OR ((attributes ->> 'source'::text) ~ '^[\uFEFF \t\r\n]*[{]'::text))
    WHEN 'http_route'::text THEN ((attributes ->> 'path'::text) ~~ '%{*}'::text)
    WHEN 'user'::text THEN (attributes ?| '{externalId,provisioned}'::text[])
    WHEN 'group'::text THEN (attributes ?| '{externalId,provisioned}'::text[])
    ELSE NULL::boolean
END;
CREATE INDEX entities_by_birth ON public.entities USING btree (realm_key, kind, born_revision, id) WHERE (born_revision > 0);
CREATE INDEX entities_by_creation ON public.entities USING btree (realm_key, created_revision) WHERE (id <> ''::text);
CREATE INDEX entities_by_email ON public.entities USING btree (realm_key, lower(((attributes ->> 'email'::text) COLLATE "C"))) WHERE ((kind = 'user'::text) AND (lower(((attributes ->> 'email'::text) COLLATE "C")) IS NOT NULL));
CREATE UNIQUE INDEX entities_by_external_id ON public.entities USING btree (realm_key, kind, external_id, COALESCE(replaced_revision, (0)::bigint)) WHERE (external_id IS NOT NULL);
CREATE INDEX entities_by_name ON public.entities USING btree (realm_key, kind, sort_key, id) WHERE (born_revision > 0);
CREATE INDEX entities_by_replacement ON public.entities USING btree (realm_key, replaced_revision) WHERE ((replaced_revision IS NOT NULL) AND (id <> ''::text));
CREATE INDEX entities_by_secret ON public.entities USING btree (kind, COALESCE(unique_name, id)) WHERE (kind = ANY (ARRAY['$api_key'::text, '$hand_off'::text]));
CREATE INDEX entities_by_trigram ON public.entities USING gin (public.mayi_trigrams(realm_key, kind, ((search_names || ' '::text) || search_private))) WITH (gin_pending_list_limit='256') WHERE ((search_names || search_private) <> ''::text);
CREATE UNIQUE INDEX entities_by_unique_name ON public.entities USING btree (realm_key, kind, unique_name, COALESCE(replaced_revision, (0)::bigint)) WHERE (unique_name IS NOT NULL);
CREATE UNIQUE INDEX entities_by_unique_number ON public.entities USING btree (realm_key, kind, unique_number, COALESCE(replaced_revision, (0)::bigint)) WHERE (unique_number IS NOT NULL);
CREATE INDEX login_events_by_address ON public.login_events USING btree (realm_key, address, at);
CREATE INDEX login_events_by_time ON public.login_events USING btree (realm_key, at);
CREATE INDEX login_events_by_user ON public.login_events USING btree (realm_key, user_id, at);
CREATE UNIQUE INDEX realms_by_store_id ON public.realms USING btree (store_id) WHERE (NOT is_purging);
CREATE INDEX relationships_by_creation ON public.relationships USING btree (realm_key, created_revision) WHERE (relation <> ''::text);
CREATE INDEX relationships_by_deletion ON public.relationships USING btree (realm_key, deleted_revision) WHERE ((deleted_revision IS NOT NULL) AND (relation <> ''::text));
CREATE INDEX relationships_ended_by_resource ON public.relationships USING btree (realm_key, resource, deleted_revision) WHERE ((deleted_revision IS NOT NULL) AND (resource <> ''::text));
CREATE INDEX relationships_ended_by_subject ON public.relationships USING btree (realm_key, subject, deleted_revision) WHERE ((deleted_revision IS NOT NULL) AND (subject <> ''::text));
CREATE UNIQUE INDEX relationships_live_by_resource ON public.relationships USING btree (realm_key, resource, relation, subject) WHERE ((deleted_revision IS NULL) AND (resource <> ''::text));
CREATE INDEX relationships_live_by_subject ON public.relationships USING btree (realm_key, subject, relation, resource) WHERE ((deleted_revision IS NULL) AND (subject <> ''::text));
CREATE INDEX relationships_suspended ON public.relationships USING btree (realm_key, resource) WHERE suspended;
CREATE INDEX revisions_by_time ON public.revisions USING btree (realm_key, at, revision) WHERE (actor <> ''::text);
CREATE CONSTRAINT TRIGGER inbox_commit AFTER INSERT ON public.inbox DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION public.mayi_draw_ticket();
ALTER TABLE public.inbox ENABLE ALWAYS TRIGGER inbox_commit;
CREATE CONSTRAINT TRIGGER inbox_commit AFTER INSERT OR UPDATE OF last_call ON public.inbox_commits DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION public.mayi_order_ticket();
ALTER TABLE public.inbox_commits ENABLE ALWAYS TRIGGER inbox_commit;
ALTER TABLE ONLY public.decision_chunks
    ADD CONSTRAINT decision_chunks_realm_key_fkey FOREIGN KEY (realm_key) REFERENCES public.realms(key) ON UPDATE CASCADE;
ALTER TABLE ONLY public.entities
    ADD CONSTRAINT entities_realm_key_fkey FOREIGN KEY (realm_key) REFERENCES public.realms(key) ON UPDATE CASCADE;
ALTER TABLE ONLY public.inbox_roles
    ADD CONSTRAINT inbox_roles_realm_key_fkey FOREIGN KEY (realm_key) REFERENCES public.realms(key) ON UPDATE CASCADE;
ALTER TABLE ONLY public.inbox_set_aside
    ADD CONSTRAINT inbox_set_aside_realm_key_fkey FOREIGN KEY (realm_key) REFERENCES public.realms(key) ON UPDATE CASCADE;
ALTER TABLE ONLY public.inbox_shapes
    ADD CONSTRAINT inbox_shapes_realm_key_fkey FOREIGN KEY (realm_key) REFERENCES public.realms(key) ON UPDATE CASCADE;
ALTER TABLE ONLY public.passwords
    ADD CONSTRAINT passwords_realm_key_fkey FOREIGN KEY (realm_key) REFERENCES public.realms(key) ON UPDATE CASCADE;
ALTER TABLE ONLY public.revisions
    ADD CONSTRAINT revisions_realm_key_fkey FOREIGN KEY (realm_key) REFERENCES public.realms(key) ON UPDATE CASCADE;
