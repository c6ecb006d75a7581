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
    AS $$
BEGIN
    -- A standby's newest revision may be a stale one.
    IF pg_is_in_recovery() THEN
        RAISE EXCEPTION 'this server is not the primary' USING ERRCODE = 'read_only_sql_transaction';
    END IF;
    RETURN QUERY
    SELECT r.key, r.preset, r.created_at, r.revision, r.revision_id, greatest(clock_timestamp(), r.revised_at)
    FROM realms r WHERE r.id = realm_id;
END $$;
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
         WHERE k.key = 'e' AND e.realm_key = realm AND e.kind = k.kind AND e.deleted_at IS NULL
           AND e.created_revision <= at_revision AND coalesce(e.replaced_revision > at_revision, true)
         ORDER BY e.id)) f;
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
CREATE FUNCTION public.mayi_require_version(realm integer, at_revision bigint, at_id bigint) RETURNS boolean
    LANGUAGE plpgsql STABLE
    AS $$
BEGIN
    IF NOT mayi_has_version(realm, at_revision, at_id) THEN
        RAISE EXCEPTION 'revision % is not in this database', at_revision USING ERRCODE = 'MY001';
    END IF;
    RETURN true;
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
CREATE FUNCTION public.mayi_touched(realm integer, after_revision bigint, after_id bigint, up_to_revision bigint, up_to_id bigint, most integer) RETURNS TABLE(part text, a text, b text, c text, d text)
    LANGUAGE plpgsql STABLE
    SET plan_cache_mode TO 'force_generic_plan'
    SET enable_seqscan TO 'off'
    SET enable_bitmapscan TO 'off'
    SET jit TO 'off'
    AS $$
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
    (SELECT 'e', e.kind, e.id, coalesce(e.unique_name, ''), coalesce(e.unique_number, '') FROM entities e
     WHERE e.realm_key = realm AND e.created_revision > after_revision AND e.created_revision <= up_to_revision AND e.id <> ''
     ORDER BY e.created_revision)
    UNION ALL
    (SELECT 'e', e.kind, e.id, coalesce(e.unique_name, ''), coalesce(e.unique_number, '') FROM entities e
     WHERE e.realm_key = realm AND e.replaced_revision > after_revision AND e.replaced_revision <= up_to_revision AND e.id <> ''
     ORDER BY e.replaced_revision)
    LIMIT most;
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
SET default_tablespace = '';
SET default_table_access_method = heap;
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
    search_private text NOT NULL COLLATE pg_catalog."C"
);
CREATE TABLE public.login_attempts (
    realm_key integer NOT NULL,
    key text NOT NULL COLLATE pg_catalog."C",
    count integer NOT NULL,
    resets_at timestamp with time zone NOT NULL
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
    revised_at timestamp with time zone NOT NULL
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
    condition_context jsonb
);
CREATE TABLE public.revisions (
    realm_key integer NOT NULL,
    revision bigint NOT NULL,
    id bigint NOT NULL,
    at timestamp with time zone NOT NULL,
    actor text NOT NULL,
    operation text NOT NULL
);
INSERT INTO public.decision_chunks OVERRIDING SYSTEM VALUE VALUES (136891232620766078, '2026-12-18 21:21:47.417174+00', '2026-12-18 21:21:47.417174+00', 2, 1, 0, '\xd1540100', '\x0132c4acb9b787e3bbb10608001f0561646d696e076772617068716c08757365723a6d617804726561640a626f6f6b3a61746c6173');
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-18 21:21:47.229248+00', '2026-12-18 21:21:47.229248+00', NULL, 1, 'role', 'editor', '{"name": "editor", "builtIn": true}', 'editor', 'editor', NULL, NULL, 'editor', '');
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-18 21:21:47.229248+00', '2026-12-18 21:21:47.229248+00', NULL, 1, 'role', 'viewer', '{"name": "viewer", "builtIn": true}', 'viewer', 'viewer', NULL, NULL, 'viewer', '');
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-18 21:21:47.229248+00', '2026-12-18 21:21:47.229248+00', NULL, 1, 'role', 'super_admin', '{"name": "super_admin", "builtIn": true}', 'super_admin', 'super_admin', NULL, NULL, 'super_admin', '');
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-18 21:21:47.229248+00', '2026-12-18 21:21:47.229248+00', NULL, 1, 'role', 'manager', '{"name": "manager", "builtIn": true}', 'manager', 'manager', NULL, NULL, 'manager', '');
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-18 21:21:47.229248+00', '2026-12-18 21:21:47.229248+00', NULL, 1, 'role', 'approver', '{"name": "approver", "builtIn": true}', 'approver', 'approver', NULL, NULL, 'approver', '');
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-18 21:21:47.229248+00', '2026-12-18 21:21:47.229248+00', NULL, 1, 'permission', 'USER_MANAGEMENT', '{"code": "USER_MANAGEMENT", "builtIn": true, "description": "Ask about other users, and grant them the codes that one holds"}', 'USER_MANAGEMENT', 'user_management', 'user_management', NULL, 'user_management ask about other users, and grant them the codes that one holds', '');
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-18 21:21:47.229248+00', '2026-12-18 21:21:47.229248+00', NULL, 1, 'permission', 'VIEW_USER_PERMISSIONS', '{"code": "VIEW_USER_PERMISSIONS", "builtIn": true, "description": "Ask about other users"}', 'VIEW_USER_PERMISSIONS', 'view_user_permissions', 'view_user_permissions', NULL, 'view_user_permissions ask about other users', '');
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-18 21:21:47.229248+00', '2026-12-18 21:21:47.229248+00', NULL, 1, 'permission', 'ADMIN_ACCESS', '{"code": "ADMIN_ACCESS", "builtIn": true, "description": "Do everything in the realm"}', 'ADMIN_ACCESS', 'admin_access', 'admin_access', NULL, 'admin_access do everything in the realm', '');
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-18 21:21:47.229248+00', '2026-12-18 21:21:47.229248+00', NULL, 1, 'permission', 'SHARE', '{"code": "SHARE", "builtIn": true, "description": "See who has access, and hand on the actions that one holds"}', 'SHARE', 'share', 'share', NULL, 'share see who has access, and hand on the actions that one holds', '');
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-18 21:21:47.229248+00', '2026-12-18 21:21:47.229248+00', NULL, 1, 'permission', 'APPROVE', '{"code": "APPROVE", "builtIn": true, "description": "Approve a template, folder or file"}', 'APPROVE', 'approve', 'approve', NULL, 'approve approve a template, folder or file', '');
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-18 21:21:47.229248+00', '2026-12-18 21:21:47.229248+00', NULL, 1, 'permission', 'DELETE', '{"code": "DELETE", "builtIn": true, "description": "Delete a template, folder or file"}', 'DELETE', 'delete', 'delete', NULL, 'delete delete a template, folder or file', '');
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-18 21:21:47.229248+00', '2026-12-18 21:21:47.229248+00', NULL, 1, 'permission', 'EDIT', '{"code": "EDIT", "builtIn": true, "description": "Change a template, folder or file"}', 'EDIT', 'edit', 'edit', NULL, 'edit change a template, folder or file', '');
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-18 21:21:47.229248+00', '2026-12-18 21:21:47.229248+00', NULL, 1, 'permission', 'VIEW', '{"code": "VIEW", "builtIn": true, "description": "See a template, folder or file"}', 'VIEW', 'view', 'view', NULL, 'view see a template, folder or file', '');
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-18 21:21:47.229248+00', '2026-12-18 21:21:47.229248+00', NULL, 1, 'permission', 'CREATE', '{"code": "CREATE", "builtIn": true, "description": "Create in a folder, or from a template"}', 'CREATE', 'create', 'create', NULL, 'create create in a folder, or from a template', '');
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-18 21:21:47.229248+00', '2026-12-18 21:21:47.229248+00', NULL, 1, '$signing_key', 'mayi-qdd634r4zfia', '{"secret": "50EHPqiZaGxTCvzQFlFxhxZCDZx5hDbDxyT+wTlrxTE="}', '', '', NULL, NULL, '', '');
INSERT INTO public.entities VALUES (3, NULL, 3, '2026-12-18 21:21:47.251983+00', '2026-12-18 21:21:47.251983+00', NULL, 1, 'user', 'ben', '{"email": "ben@example.com", "lastName": "Sample", "username": "ben", "firstName": "Ben", "loginStamp": "GUHMWPDS3ZEKLTHCQTSS4CDCKA", "personnelNo": "SAMPLE002"}', 'ben', 'ben', 'ben', 'sample002', 'ben ben sample', 'ben@example.com sample002');
INSERT INTO public.entities VALUES (4, NULL, 4, '2026-12-18 21:21:47.255338+00', '2026-12-18 21:21:47.255338+00', NULL, 1, 'user', 'chi', '{"email": "chi@example.com", "lastName": "Sample", "username": "chi", "firstName": "Chi", "loginStamp": "PD5SQZZWYEGOEG6R36O2UMVBVT", "personnelNo": "SAMPLE003"}', 'chi', 'chi', 'chi', 'sample003', 'chi chi sample', 'chi@example.com sample003');
INSERT INTO public.entities VALUES (5, NULL, 5, '2026-12-18 21:21:47.25747+00', '2026-12-18 21:21:47.25747+00', NULL, 1, 'user', 'dev', '{"email": "dev@example.com", "lastName": "Sample", "username": "dev", "firstName": "Dev", "loginStamp": "3NKOJJCLSJCHLLYOOX5JY4YMHZ", "personnelNo": "SAMPLE004"}', 'dev', 'dev', 'dev', 'sample004', 'dev dev sample', 'dev@example.com sample004');
INSERT INTO public.entities VALUES (6, NULL, 6, '2026-12-18 21:21:47.259668+00', '2026-12-18 21:21:47.259668+00', NULL, 1, 'group', 'legal', '{"kind": "DEPARTMENT", "name": "Legal"}', 'Legal', 'legal', NULL, NULL, 'legal', '');
INSERT INTO public.entities VALUES (9, NULL, 9, '2026-12-18 21:21:47.263638+00', '2026-12-18 21:21:47.263638+00', NULL, 1, 'group', 'finance', '{"kind": "DEPARTMENT", "name": "Finance"}', 'Finance', 'finance', NULL, NULL, 'finance', '');
INSERT INTO public.entities VALUES (12, NULL, 12, '2026-12-18 21:21:47.267313+00', '2026-12-18 21:21:47.267313+00', NULL, 1, 'group', 'sample-co', '{"kind": "ORGANIZATION", "name": "Sample Co"}', 'Sample Co', 'sample co', NULL, NULL, 'sample co', '');
INSERT INTO public.entities VALUES (15, NULL, 15, '2026-12-18 21:21:47.270201+00', '2026-12-18 21:21:47.270201+00', NULL, 1, 'template', 'lease', '{"name": "Office lease", "description": "A sample contract"}', 'Office lease', 'office lease', NULL, NULL, 'office lease lease', '');
INSERT INTO public.entities VALUES (16, NULL, 16, '2026-12-18 21:21:47.272949+00', '2026-12-18 21:21:47.272949+00', NULL, 1, 'folder', 'contracts', '{"name": "Contracts"}', 'Contracts', 'contracts', NULL, NULL, 'contracts', '');
INSERT INTO public.entities VALUES (17, NULL, 17, '2026-12-18 21:21:47.274405+00', '2026-12-18 21:21:47.274405+00', NULL, 1, 'folder', 'reports', '{"name": "Reports"}', 'Reports', 'reports', NULL, NULL, 'reports', '');
INSERT INTO public.entities VALUES (18, NULL, 18, '2026-12-18 21:21:47.275559+00', '2026-12-18 21:21:47.275559+00', NULL, 1, 'file', 'nda', '{"name": "Sample NDA"}', 'Sample NDA', 'sample nda', NULL, NULL, 'sample nda', '');
INSERT INTO public.entities VALUES (19, NULL, 19, '2026-12-18 21:21:47.277182+00', '2026-12-18 21:21:47.277182+00', NULL, 1, 'file', 'harbour-lease', '{"name": "Harbour lease"}', 'Harbour lease', 'harbour lease', NULL, NULL, 'harbour lease', '');
INSERT INTO public.entities VALUES (20, NULL, 20, '2026-12-18 21:21:47.278848+00', '2026-12-18 21:21:47.278848+00', NULL, 1, 'file', 'q3-plan', '{"name": "Q3 plan"}', 'Q3 plan', 'q3 plan', NULL, NULL, 'q3 plan', '');
INSERT INTO public.entities VALUES (21, NULL, 21, '2026-12-18 21:21:47.280152+00', '2026-12-18 21:21:47.280152+00', NULL, 1, 'permission', 'EXPORT_REPORTS', '{"code": "EXPORT_REPORTS"}', 'EXPORT_REPORTS', 'export_reports', 'export_reports', NULL, 'export_reports ', '');
INSERT INTO public.entities VALUES (21, NULL, 21, '2026-12-18 21:21:47.280152+00', '2026-12-18 21:21:47.280152+00', NULL, 1, 'permission', 'READ_REPORTS', '{"code": "READ_REPORTS"}', 'READ_REPORTS', 'read_reports', 'read_reports', NULL, 'read_reports ', '');
INSERT INTO public.entities VALUES (21, NULL, 21, '2026-12-18 21:21:47.280152+00', '2026-12-18 21:21:47.280152+00', NULL, 1, 'role', 'analyst', '{"name": "analyst"}', 'analyst', 'analyst', NULL, NULL, 'analyst', '');
INSERT INTO public.entities VALUES (22, NULL, 22, '2026-12-18 21:21:47.283823+00', '2026-12-18 21:21:47.283823+00', NULL, 1, 'role_assignment', 'folder:contracts/editor', '{"role": "role:editor", "place": "folder:contracts"}', '', '', NULL, NULL, '', '');
INSERT INTO public.entities VALUES (23, NULL, 23, '2026-12-18 21:21:47.285556+00', '2026-12-18 21:21:47.285556+00', NULL, 1, 'role_assignment', 'template:lease/editor', '{"role": "role:editor", "place": "template:lease"}', '', '', NULL, NULL, '', '');
INSERT INTO public.entities VALUES (24, NULL, 24, '2026-12-18 21:21:47.286682+00', '2026-12-18 21:21:47.286682+00', NULL, 1, 'role_assignment', 'folder:reports/viewer', '{"role": "role:viewer", "place": "folder:reports"}', '', '', NULL, NULL, '', '');
INSERT INTO public.entities VALUES (25, NULL, 25, '2026-12-18 21:21:47.28835+00', '2026-12-18 21:21:47.28835+00', NULL, 1, 'role_assignment', 'realm:default/analyst', '{"role": "role:analyst", "place": "realm:default"}', '', '', NULL, NULL, '', '');
INSERT INTO public.entities VALUES (27, NULL, 27, '2026-12-18 21:21:47.291016+00', '2026-12-18 21:21:47.291016+00', NULL, 1, 'group', 'sample-visitors', '{"kind": "TEAM", "name": "Visitors"}', 'Visitors', 'visitors', NULL, NULL, 'visitors', '');
INSERT INTO public.entities VALUES (28, NULL, 28, '2026-12-18 21:21:47.298184+00', '2026-12-18 21:21:47.298184+00', NULL, 1, 'permission', 'FILE_REPORTS', '{"code": "FILE_REPORTS", "description": "Sample code"}', 'FILE_REPORTS', 'file_reports', 'file_reports', NULL, 'file_reports sample code', '');
INSERT INTO public.entities VALUES (29, NULL, 29, '2026-12-18 21:21:47.299179+00', '2026-12-18 21:21:47.299179+00', NULL, 1, 'role', 'clerk', '{"name": "Clerk"}', 'Clerk', 'clerk', NULL, NULL, 'clerk', '');
INSERT INTO public.entities VALUES (30, NULL, 30, '2026-12-18 21:21:47.300959+00', '2026-12-18 21:21:47.300959+00', NULL, 1, 'role_assignment', 'realm:default/clerk/FILE_REPORTS', '{"only": "permission:FILE_REPORTS", "role": "role:clerk", "place": "realm:default"}', '', '', NULL, NULL, '', '');
INSERT INTO public.entities VALUES (32, NULL, 32, '2026-12-18 21:21:47.303663+00', '2026-12-18 21:21:47.303663+00', NULL, 1, 'user', 'auth0|1', '{"disabled": true, "lastName": "Sample", "username": "Zoë", "firstName": "Zoë", "loginStamp": "RWPSZEOZFCK72EB65TEFJSFR37", "personnelNo": "0042"}', 'Zoë', 'zoe', 'zoë', '0042', 'zoe zoe sample', ' 0042');
INSERT INTO public.entities VALUES (2, 33, 2, '2026-12-18 21:21:47.244255+00', '2026-12-18 21:21:47.244255+00', NULL, 1, 'user', 'ana', '{"email": "ana@example.com", "lastName": "Sample", "username": "ana", "firstName": "Ana", "loginStamp": "IL5JPS7C3JMR5VOI2XAQUYJ26U", "personnelNo": "SAMPLE001"}', 'ana', 'ana', 'ana', 'sample001', 'ana ana sample', 'ana@example.com sample001');
INSERT INTO public.entities VALUES (33, NULL, 2, '2026-12-18 21:21:47.244255+00', '2026-12-18 21:21:47.383252+00', NULL, 1, 'user', 'ana', '{"email": "ana@example.com", "lastName": "Sample", "username": "ana", "firstName": "Ana", "loginStamp": "6LMSMBVAXT3FYTR42UKRHDSK3R", "personnelNo": "SAMPLE001"}', 'ana', 'ana', 'ana', 'sample001', 'ana ana sample', 'ana@example.com sample001');
INSERT INTO public.entities VALUES (34, 37, 34, '2026-12-18 21:21:47.386848+00', '2026-12-18 21:21:47.386848+00', NULL, 1, 'group', 'auditors', '{"kind": "TEAM", "name": "Auditors"}', 'Auditors', 'auditors', NULL, NULL, 'auditors', '');
INSERT INTO public.entities VALUES (37, NULL, 34, '2026-12-18 21:21:47.386848+00', '2026-12-18 21:21:47.390781+00', '2026-12-18 21:21:47.390781+00', 1, 'group', 'auditors', '{"kind": "TEAM", "name": "Auditors"}', 'Auditors', 'auditors', NULL, NULL, 'auditors', '');
INSERT INTO public.entities VALUES (38, NULL, 38, '2026-12-18 21:21:47.393805+00', '2026-12-18 21:21:47.393805+00', NULL, 1, 'http_route', 'GET /bills/*', '{"path": "/bills/*", "verb": "GET"}', 'GET /bills/*', 'get /bills/*', NULL, NULL, 'get /bills/*', '');
INSERT INTO public.entities VALUES (39, NULL, 39, '2026-12-18 21:21:47.395123+00', '2026-12-18 21:21:47.395123+00', NULL, 1, 'api', 'billing', '{"name": "Billing"}', 'Billing', 'billing', NULL, NULL, 'billing', '');
INSERT INTO public.entities VALUES (40, NULL, 40, '2026-12-18 21:21:47.396699+00', '2026-12-18 21:21:47.396699+00', NULL, 1, 'api_tenant', 'billing/north', '{"name": "North"}', 'North', 'north', NULL, NULL, 'north', '');
INSERT INTO public.entities VALUES (41, NULL, 41, '2026-12-18 21:21:47.398366+00', '2026-12-18 21:21:47.398366+00', NULL, 1, '$key_of_api', '01a28b08-4f86-7a0a-967e-7cb79d6fb5bd', '{"api": "billing", "digest": "53cb62f15c1dbfd5e3645f05b7d7734594a11d7dd4aa6ef4b542d757bfc59020"}', '', '', '53cb62f15c1dbfd5e3645f05b7d7734594a11d7dd4aa6ef4b542d757bfc59020', NULL, '', '');
INSERT INTO public.entities VALUES (42, 43, 42, '2026-12-18 21:21:47.399573+00', '2026-12-18 21:21:47.399573+00', NULL, 1, '$settings', 'current', '{"menus": [{"key": "reports", "subMenu": [{"key": "monthly"}], "permission": "READ_REPORTS"}]}', '', '', NULL, NULL, '', '');
INSERT INTO public.entities VALUES (43, NULL, 42, '2026-12-18 21:21:47.399573+00', '2026-12-18 21:21:47.401077+00', NULL, 1, '$settings', 'current', '{"menus": [{"key": "reports", "subMenu": [{"key": "monthly"}], "permission": "READ_REPORTS"}], "forgotPasswordUrl": "https://example.com/forgot"}', '', '', NULL, NULL, '', '');
INSERT INTO public.entities VALUES (1, NULL, 1, '2026-12-18 21:21:47.403063+00', '2026-12-18 21:21:47.403063+00', NULL, 2, '$signing_key', 'mayi-jpaaatc6t6do', '{"secret": "HGuMGA4UG5OLFQpcrsP1KLtnx9ZzTTRAUhCaCyC3j+Q="}', '', '', NULL, NULL, '', '');
INSERT INTO public.entities VALUES (2, NULL, 2, '2026-12-18 21:21:47.408983+00', '2026-12-18 21:21:47.408983+00', NULL, 2, '$model', 'current', '{"source": "model\n  schema 1.1\ntype user\ntype book\n  relations\n    define barred: [user]\n    define reader: [user, user:*, user with open]\n    define read: reader but not barred\ncondition open(hour: int, until: int) {\n  hour < until\n}"}', '', '', NULL, NULL, '', '');
INSERT INTO public.entities VALUES (5, NULL, 5, '2026-12-18 21:21:47.419643+00', '2026-12-18 21:21:47.419643+00', NULL, 2, '$api_key', '01a28b08-4f9b-7b6e-a7c9-548ee3e60fdc', '{"name": "test", "scope": "READ", "digest": "99660b9b987e33d5b1441cb8ddcd700443e8517f6a58b7ab20a2b3eda2f8225e"}', 'test', 'test', '99660b9b987e33d5b1441cb8ddcd700443e8517f6a58b7ab20a2b3eda2f8225e', NULL, 'test', '');
INSERT INTO public.mayi_migrations VALUES ('0001_tables.sql', '2026-12-18 21:21:47.173345+00');
INSERT INTO public.mayi_migrations VALUES ('0002_hot_queries.sql', '2026-12-18 21:21:47.173345+00');
INSERT INTO public.mayi_migrations VALUES ('0003_decision_log.sql', '2026-12-18 21:21:47.173345+00');
INSERT INTO public.passwords VALUES (1, 'ana', '$argon2id$v=19$m=19456,t=2,p=1$NgfGhId32sq3lRbhqEComA$UzlLIPM1+4+OtOMMSSwjcc3Qwuf7aMWtUsBwGPWw7wk');
INSERT INTO public.realms OVERRIDING SYSTEM VALUE VALUES (1, 'default', 'STANDARD', '2026-12-18 21:21:47.227363+00', 43, 6739699548534482137, '2026-12-18 21:21:47.401077+00');
INSERT INTO public.realms OVERRIDING SYSTEM VALUE VALUES (2, 'library', 'BLANK', '2026-12-18 21:21:47.402705+00', 5, 7649641504764790133, '2026-12-18 21:21:47.419643+00');
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'role:editor', 'permission', 'permission:CREATE', NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'role:editor', 'permission', 'permission:EDIT', NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'role:editor', 'permission', 'permission:VIEW', NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'role:viewer', 'permission', 'permission:VIEW', NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'role:super_admin', 'permission', 'permission:ADMIN_ACCESS', NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'role:manager', 'permission', 'permission:VIEW', NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'role:manager', 'permission', 'permission:SHARE', NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'role:manager', 'permission', 'permission:EDIT', NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'role:manager', 'permission', 'permission:DELETE', NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'role:manager', 'permission', 'permission:CREATE', NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'role:manager', 'permission', 'permission:APPROVE', NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'role:approver', 'permission', 'permission:APPROVE', NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'role:approver', 'permission', 'permission:VIEW', NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'realm:default', 'view_permission', 'permission:VIEW', NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'realm:default', 'share_permission', 'permission:SHARE', NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'realm:default', 'edit_permission', 'permission:EDIT', NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'realm:default', 'delete_permission', 'permission:DELETE', NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'realm:default', 'create_permission', 'permission:CREATE', NULL, NULL);
INSERT INTO public.relationships VALUES (1, NULL, NULL, 1, false, 'realm:default', 'approve_permission', 'permission:APPROVE', NULL, NULL);
INSERT INTO public.relationships VALUES (2, NULL, NULL, 1, false, 'realm:default', 'active', 'user:ana', NULL, NULL);
INSERT INTO public.relationships VALUES (3, NULL, NULL, 1, false, 'realm:default', 'active', 'user:ben', NULL, NULL);
INSERT INTO public.relationships VALUES (4, NULL, NULL, 1, false, 'realm:default', 'active', 'user:chi', NULL, NULL);
INSERT INTO public.relationships VALUES (5, NULL, NULL, 1, false, 'realm:default', 'active', 'user:dev', NULL, NULL);
INSERT INTO public.relationships VALUES (7, NULL, NULL, 1, false, 'group:legal', 'member', 'user:ana', NULL, NULL);
INSERT INTO public.relationships VALUES (8, NULL, NULL, 1, false, 'group:legal', 'member', 'user:dev', NULL, NULL);
INSERT INTO public.relationships VALUES (10, NULL, NULL, 1, false, 'group:finance', 'member', 'user:ben', NULL, NULL);
INSERT INTO public.relationships VALUES (11, NULL, NULL, 1, false, 'group:finance', 'member', 'user:chi', NULL, NULL);
INSERT INTO public.relationships VALUES (13, NULL, NULL, 1, false, 'group:sample-co', 'member', 'group:legal#member', NULL, NULL);
INSERT INTO public.relationships VALUES (14, NULL, NULL, 1, false, 'group:sample-co', 'member', 'group:finance#member', NULL, NULL);
INSERT INTO public.relationships VALUES (15, NULL, NULL, 1, false, 'template:lease', 'department', 'group:legal', NULL, NULL);
INSERT INTO public.relationships VALUES (15, NULL, NULL, 1, false, 'template:lease', 'organization', 'group:sample-co', NULL, NULL);
INSERT INTO public.relationships VALUES (15, NULL, NULL, 1, false, 'template:lease', 'parent', 'realm:default', NULL, NULL);
INSERT INTO public.relationships VALUES (16, NULL, NULL, 1, false, 'folder:contracts', 'parent', 'realm:default', NULL, NULL);
INSERT INTO public.relationships VALUES (17, NULL, NULL, 1, false, 'folder:reports', 'owner', 'user:chi', NULL, NULL);
INSERT INTO public.relationships VALUES (17, NULL, NULL, 1, false, 'folder:reports', 'parent', 'realm:default', NULL, NULL);
INSERT INTO public.relationships VALUES (18, NULL, NULL, 1, false, 'file:nda', 'parent', 'folder:contracts', NULL, NULL);
INSERT INTO public.relationships VALUES (19, NULL, NULL, 1, false, 'file:harbour-lease', 'template', 'template:lease', NULL, NULL);
INSERT INTO public.relationships VALUES (19, NULL, NULL, 1, false, 'file:harbour-lease', 'owner', 'user:ana', NULL, NULL);
INSERT INTO public.relationships VALUES (19, NULL, NULL, 1, false, 'file:harbour-lease', 'parent', 'folder:contracts', NULL, NULL);
INSERT INTO public.relationships VALUES (20, NULL, NULL, 1, false, 'file:q3-plan', 'owner', 'user:ben', NULL, NULL);
INSERT INTO public.relationships VALUES (20, NULL, NULL, 1, false, 'file:q3-plan', 'parent', 'folder:reports', NULL, NULL);
INSERT INTO public.relationships VALUES (21, NULL, NULL, 1, false, 'role:analyst', 'permission', 'permission:EXPORT_REPORTS', NULL, NULL);
INSERT INTO public.relationships VALUES (21, NULL, NULL, 1, false, 'role:analyst', 'permission', 'permission:READ_REPORTS', NULL, NULL);
INSERT INTO public.relationships VALUES (22, NULL, NULL, 1, false, 'role_assignment:folder:contracts/editor', 'group', 'group:legal#member', NULL, NULL);
INSERT INTO public.relationships VALUES (22, NULL, NULL, 1, false, 'folder:contracts', 'view_role', 'role_assignment:folder:contracts/editor', NULL, NULL);
INSERT INTO public.relationships VALUES (22, NULL, NULL, 1, false, 'folder:contracts', 'edit_role', 'role_assignment:folder:contracts/editor', NULL, NULL);
INSERT INTO public.relationships VALUES (22, NULL, NULL, 1, false, 'folder:contracts', 'create_role', 'role_assignment:folder:contracts/editor', NULL, NULL);
INSERT INTO public.relationships VALUES (22, NULL, NULL, 1, false, 'role_assignment:folder:contracts/editor', 'place', 'folder:contracts', NULL, NULL);
INSERT INTO public.relationships VALUES (22, NULL, NULL, 1, false, 'role_assignment:folder:contracts/editor', 'role', 'role:editor', NULL, NULL);
INSERT INTO public.relationships VALUES (23, NULL, NULL, 1, false, 'role_assignment:template:lease/editor', 'group', 'group:legal#member', NULL, NULL);
INSERT INTO public.relationships VALUES (23, NULL, NULL, 1, false, 'template:lease', 'view_role', 'role_assignment:template:lease/editor', NULL, NULL);
INSERT INTO public.relationships VALUES (23, NULL, NULL, 1, false, 'template:lease', 'edit_role', 'role_assignment:template:lease/editor', NULL, NULL);
INSERT INTO public.relationships VALUES (23, NULL, NULL, 1, false, 'template:lease', 'create_role', 'role_assignment:template:lease/editor', NULL, NULL);
INSERT INTO public.relationships VALUES (23, NULL, NULL, 1, false, 'role_assignment:template:lease/editor', 'place', 'template:lease', NULL, NULL);
INSERT INTO public.relationships VALUES (23, NULL, NULL, 1, false, 'role_assignment:template:lease/editor', 'role', 'role:editor', NULL, NULL);
INSERT INTO public.relationships VALUES (24, NULL, NULL, 1, false, 'role_assignment:folder:reports/viewer', 'group', 'group:sample-co#member', NULL, NULL);
INSERT INTO public.relationships VALUES (24, NULL, NULL, 1, false, 'folder:reports', 'view_role', 'role_assignment:folder:reports/viewer', NULL, NULL);
INSERT INTO public.relationships VALUES (24, NULL, NULL, 1, false, 'role_assignment:folder:reports/viewer', 'place', 'folder:reports', NULL, NULL);
INSERT INTO public.relationships VALUES (24, NULL, NULL, 1, false, 'role_assignment:folder:reports/viewer', 'role', 'role:viewer', NULL, NULL);
INSERT INTO public.relationships VALUES (25, NULL, NULL, 1, false, 'role_assignment:realm:default/analyst', 'group', 'group:finance#member', NULL, NULL);
INSERT INTO public.relationships VALUES (25, NULL, NULL, 1, false, 'permission:READ_REPORTS', 'role', 'role_assignment:realm:default/analyst', NULL, NULL);
INSERT INTO public.relationships VALUES (25, NULL, NULL, 1, false, 'permission:EXPORT_REPORTS', 'role', 'role_assignment:realm:default/analyst', NULL, NULL);
INSERT INTO public.relationships VALUES (25, NULL, NULL, 1, false, 'role_assignment:realm:default/analyst', 'place', 'realm:default', NULL, NULL);
INSERT INTO public.relationships VALUES (25, NULL, NULL, 1, false, 'role_assignment:realm:default/analyst', 'role', 'role:analyst', NULL, NULL);
INSERT INTO public.relationships VALUES (26, NULL, NULL, 1, false, 'file:nda', 'edit_deny_user', 'user:dev', NULL, NULL);
INSERT INTO public.relationships VALUES (29, NULL, NULL, 1, false, 'role:clerk', 'permission', 'permission:VIEW', NULL, NULL);
INSERT INTO public.relationships VALUES (29, NULL, NULL, 1, false, 'role:clerk', 'permission', 'permission:FILE_REPORTS', NULL, NULL);
INSERT INTO public.relationships VALUES (30, NULL, '2200-01-01 00:00:00+00', 1, false, 'role_assignment:realm:default/clerk/FILE_REPORTS', 'user', 'user:chi', NULL, NULL);
INSERT INTO public.relationships VALUES (30, NULL, NULL, 1, false, 'permission:FILE_REPORTS', 'role', 'role_assignment:realm:default/clerk/FILE_REPORTS', NULL, NULL);
INSERT INTO public.relationships VALUES (30, NULL, NULL, 1, false, 'role_assignment:realm:default/clerk/FILE_REPORTS', 'only', 'permission:FILE_REPORTS', NULL, NULL);
INSERT INTO public.relationships VALUES (30, NULL, NULL, 1, false, 'role_assignment:realm:default/clerk/FILE_REPORTS', 'place', 'realm:default', NULL, NULL);
INSERT INTO public.relationships VALUES (30, NULL, NULL, 1, false, 'role_assignment:realm:default/clerk/FILE_REPORTS', 'role', 'role:clerk', NULL, NULL);
INSERT INTO public.relationships VALUES (31, NULL, NULL, 1, false, 'file:harbour-lease', 'edit_deny_user', 'user:ana', NULL, NULL);
INSERT INTO public.relationships VALUES (32, NULL, NULL, 1, false, 'realm:default', 'disabled', 'user:auth0|1', NULL, NULL);
INSERT INTO public.relationships VALUES (36, 37, NULL, 1, true, 'file:nda', 'view_allow_group', 'group:auditors#member', NULL, NULL);
INSERT INTO public.relationships VALUES (35, 37, NULL, 1, true, 'group:auditors', 'member', 'user:ben', NULL, NULL);
INSERT INTO public.relationships VALUES (38, NULL, NULL, 1, false, 'http_route:GET /bills/*', 'allow_group', 'group:legal#member', NULL, NULL);
INSERT INTO public.relationships VALUES (40, NULL, NULL, 1, false, 'api_tenant:billing/north', 'api', 'api:billing', NULL, NULL);
INSERT INTO public.relationships VALUES (3, NULL, '2200-01-01 00:00:00+00', 2, false, 'book:lent', 'reader', 'user:ivy', NULL, NULL);
INSERT INTO public.relationships VALUES (3, NULL, NULL, 2, false, 'book:rare', 'reader', 'user:ivy', 'open', '{"until": 17}');
INSERT INTO public.relationships VALUES (3, NULL, NULL, 2, false, 'book:atlas', 'barred', 'user:max', NULL, NULL);
INSERT INTO public.relationships VALUES (3, NULL, NULL, 2, false, 'book:atlas', 'reader', 'user:*', NULL, NULL);
INSERT INTO public.relationships VALUES (3, 4, NULL, 2, false, 'book:gone', 'reader', 'user:ivy', NULL, NULL);
INSERT INTO public.revisions VALUES (1, 1, 2412674963119540775, '2026-12-18 21:21:47.229248+00', 'system', 'createRealm');
INSERT INTO public.revisions VALUES (1, 2, 7132816605632688870, '2026-12-18 21:21:47.244255+00', 'system', 'createUser');
INSERT INTO public.revisions VALUES (1, 3, 3570704976063106279, '2026-12-18 21:21:47.251983+00', 'system', 'createUser');
INSERT INTO public.revisions VALUES (1, 4, 2217942748062236753, '2026-12-18 21:21:47.255338+00', 'system', 'createUser');
INSERT INTO public.revisions VALUES (1, 5, 7830368027770768868, '2026-12-18 21:21:47.25747+00', 'system', 'createUser');
INSERT INTO public.revisions VALUES (1, 6, 1806430704628818435, '2026-12-18 21:21:47.259668+00', 'system', 'createGroup');
INSERT INTO public.revisions VALUES (1, 7, 6234542428724998729, '2026-12-18 21:21:47.261147+00', 'system', 'addGroupMember');
INSERT INTO public.revisions VALUES (1, 8, 3337885303457904242, '2026-12-18 21:21:47.262605+00', 'system', 'addGroupMember');
INSERT INTO public.revisions VALUES (1, 9, 5272281871416894061, '2026-12-18 21:21:47.263638+00', 'system', 'createGroup');
INSERT INTO public.revisions VALUES (1, 10, 2006731896456893025, '2026-12-18 21:21:47.264812+00', 'system', 'addGroupMember');
INSERT INTO public.revisions VALUES (1, 11, 8372294700138250966, '2026-12-18 21:21:47.266392+00', 'system', 'addGroupMember');
INSERT INTO public.revisions VALUES (1, 12, 4177217772694087894, '2026-12-18 21:21:47.267313+00', 'system', 'createGroup');
INSERT INTO public.revisions VALUES (1, 13, 6988454844179886670, '2026-12-18 21:21:47.268349+00', 'system', 'addGroupMember');
INSERT INTO public.revisions VALUES (1, 14, 927013179604703819, '2026-12-18 21:21:47.269513+00', 'system', 'addGroupMember');
INSERT INTO public.revisions VALUES (1, 15, 8123321439978562795, '2026-12-18 21:21:47.270201+00', 'system', 'createTemplate');
INSERT INTO public.revisions VALUES (1, 16, 9070114588595550832, '2026-12-18 21:21:47.272949+00', 'system', 'createFolder');
INSERT INTO public.revisions VALUES (1, 17, 6313010041385024795, '2026-12-18 21:21:47.274405+00', 'system', 'createFolder');
INSERT INTO public.revisions VALUES (1, 18, 215500003191005579, '2026-12-18 21:21:47.275559+00', 'system', 'createFile');
INSERT INTO public.revisions VALUES (1, 19, 5331818711585720040, '2026-12-18 21:21:47.277182+00', 'system', 'createFile');
INSERT INTO public.revisions VALUES (1, 20, 3860210332281592119, '2026-12-18 21:21:47.278848+00', 'system', 'createFile');
INSERT INTO public.revisions VALUES (1, 21, 3965831972715724456, '2026-12-18 21:21:47.280152+00', 'system', 'createRole');
INSERT INTO public.revisions VALUES (1, 22, 7149596554694088916, '2026-12-18 21:21:47.283823+00', 'system', 'assignRole');
INSERT INTO public.revisions VALUES (1, 23, 5699534706611138755, '2026-12-18 21:21:47.285556+00', 'system', 'assignRole');
INSERT INTO public.revisions VALUES (1, 24, 2407382721006890102, '2026-12-18 21:21:47.286682+00', 'system', 'assignRole');
INSERT INTO public.revisions VALUES (1, 25, 6442932146492703280, '2026-12-18 21:21:47.28835+00', 'system', 'assignRole');
INSERT INTO public.revisions VALUES (1, 26, 8706900267356009383, '2026-12-18 21:21:47.289966+00', 'system', 'grantPermission');
INSERT INTO public.revisions VALUES (1, 27, 3152006150710180743, '2026-12-18 21:21:47.291016+00', 'system', 'createGroup');
INSERT INTO public.revisions VALUES (1, 28, 2302412681072222824, '2026-12-18 21:21:47.298184+00', 'admin', 'createPermission');
INSERT INTO public.revisions VALUES (1, 29, 5365248020653465273, '2026-12-18 21:21:47.299179+00', 'admin', 'createRole');
INSERT INTO public.revisions VALUES (1, 30, 8205708568391399362, '2026-12-18 21:21:47.300959+00', 'admin', 'assignRole');
INSERT INTO public.revisions VALUES (1, 31, 8561266432227333183, '2026-12-18 21:21:47.302655+00', 'admin', 'grantPermission');
INSERT INTO public.revisions VALUES (1, 32, 718664144620798702, '2026-12-18 21:21:47.303663+00', 'admin', 'createUser');
INSERT INTO public.revisions VALUES (1, 33, 883808786103804621, '2026-12-18 21:21:47.383252+00', 'admin', 'updateUser');
INSERT INTO public.revisions VALUES (1, 34, 2900641321569514722, '2026-12-18 21:21:47.386848+00', 'admin', 'createGroup');
INSERT INTO public.revisions VALUES (1, 35, 2830977460084984090, '2026-12-18 21:21:47.388477+00', 'admin', 'addGroupMember');
INSERT INTO public.revisions VALUES (1, 36, 146040058342928031, '2026-12-18 21:21:47.389551+00', 'admin', 'grantPermission');
INSERT INTO public.revisions VALUES (1, 37, 825600762928288106, '2026-12-18 21:21:47.390781+00', 'admin', 'deleteGroup');
INSERT INTO public.revisions VALUES (1, 38, 8305739827280109391, '2026-12-18 21:21:47.393805+00', 'admin', 'setRouteRule');
INSERT INTO public.revisions VALUES (1, 39, 3490716334336175155, '2026-12-18 21:21:47.395123+00', 'admin', 'createApi');
INSERT INTO public.revisions VALUES (1, 40, 6727791548654481766, '2026-12-18 21:21:47.396699+00', 'admin', 'createTenant');
INSERT INTO public.revisions VALUES (1, 41, 3518874211252900098, '2026-12-18 21:21:47.398366+00', 'admin', 'createKeyOfApi');
INSERT INTO public.revisions VALUES (1, 42, 3244230315132562031, '2026-12-18 21:21:47.399573+00', 'admin', 'setMenus');
INSERT INTO public.revisions VALUES (1, 43, 6739699548534482137, '2026-12-18 21:21:47.401077+00', 'admin', 'updateSettings');
INSERT INTO public.revisions VALUES (2, 1, 4934558955633944533, '2026-12-18 21:21:47.403063+00', 'admin', 'createRealm');
INSERT INTO public.revisions VALUES (2, 2, 2954537031009278238, '2026-12-18 21:21:47.408983+00', 'admin', 'writeModel');
INSERT INTO public.revisions VALUES (2, 3, 2197228702075923006, '2026-12-18 21:21:47.413055+00', 'admin', 'writeRelationships');
INSERT INTO public.revisions VALUES (2, 4, 1005105753864634105, '2026-12-18 21:21:47.416123+00', 'admin', 'writeRelationships');
INSERT INTO public.revisions VALUES (2, 5, 7649641504764790133, '2026-12-18 21:21:47.419643+00', 'admin', 'createApiKey');
SELECT pg_catalog.setval('public.decision_chunks_id_seq', 1, false);
SELECT pg_catalog.setval('public.realms_key_seq', 2, true);
ALTER TABLE ONLY public.decision_chunks
    ADD CONSTRAINT decision_chunks_pkey PRIMARY KEY (realm_key, last_at, id);
ALTER TABLE ONLY public.entities
    ADD CONSTRAINT entities_pkey PRIMARY KEY (realm_key, kind, id, created_revision);
ALTER TABLE ONLY public.login_attempts
    ADD CONSTRAINT login_attempts_pkey PRIMARY KEY (realm_key, key);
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
CREATE INDEX entities_by_birth ON public.entities USING btree (realm_key, kind, born_revision, id) WHERE (born_revision > 0);
CREATE INDEX entities_by_creation ON public.entities USING btree (realm_key, created_revision) WHERE (id <> ''::text);
CREATE INDEX entities_by_name ON public.entities USING btree (realm_key, kind, sort_key, id) WHERE (born_revision > 0);
CREATE INDEX entities_by_replacement ON public.entities USING btree (realm_key, replaced_revision) WHERE ((replaced_revision IS NOT NULL) AND (id <> ''::text));
CREATE UNIQUE INDEX entities_by_unique_name ON public.entities USING btree (realm_key, kind, unique_name, COALESCE(replaced_revision, (0)::bigint)) WHERE (unique_name IS NOT NULL);
CREATE UNIQUE INDEX entities_by_unique_number ON public.entities USING btree (realm_key, kind, unique_number, COALESCE(replaced_revision, (0)::bigint)) WHERE (unique_number IS NOT NULL);
CREATE INDEX relationships_by_creation ON public.relationships USING btree (realm_key, created_revision) WHERE (relation <> ''::text);
CREATE INDEX relationships_by_deletion ON public.relationships USING btree (realm_key, deleted_revision) WHERE ((deleted_revision IS NOT NULL) AND (relation <> ''::text));
CREATE INDEX relationships_ended_by_resource ON public.relationships USING btree (realm_key, resource, deleted_revision) WHERE ((deleted_revision IS NOT NULL) AND (resource <> ''::text));
CREATE INDEX relationships_ended_by_subject ON public.relationships USING btree (realm_key, subject, deleted_revision) WHERE ((deleted_revision IS NOT NULL) AND (subject <> ''::text));
CREATE UNIQUE INDEX relationships_live_by_resource ON public.relationships USING btree (realm_key, resource, relation, subject) WHERE ((deleted_revision IS NULL) AND (resource <> ''::text));
CREATE INDEX relationships_live_by_subject ON public.relationships USING btree (realm_key, subject, relation, resource) WHERE ((deleted_revision IS NULL) AND (subject <> ''::text));
CREATE INDEX revisions_by_time ON public.revisions USING btree (realm_key, at, revision) WHERE (actor <> ''::text);
ALTER TABLE ONLY public.decision_chunks
    ADD CONSTRAINT decision_chunks_realm_key_fkey FOREIGN KEY (realm_key) REFERENCES public.realms(key) ON UPDATE CASCADE;
ALTER TABLE ONLY public.entities
    ADD CONSTRAINT entities_realm_key_fkey FOREIGN KEY (realm_key) REFERENCES public.realms(key) ON UPDATE CASCADE;
ALTER TABLE ONLY public.passwords
    ADD CONSTRAINT passwords_realm_key_fkey FOREIGN KEY (realm_key) REFERENCES public.realms(key) ON UPDATE CASCADE;
ALTER TABLE ONLY public.revisions
    ADD CONSTRAINT revisions_realm_key_fkey FOREIGN KEY (realm_key) REFERENCES public.realms(key) ON UPDATE CASCADE;
