-- The hot queries are functions. Each backend plans them once, as it would a prepared statement,
-- yet a call is one round trip and works through a pooler in transaction mode.

CREATE FUNCTION mayi_head(realm_id text)
RETURNS TABLE (key integer, preset text, created_at timestamptz, revision bigint, revision_id bigint, now timestamptz)
LANGUAGE plpgsql STABLE AS $$
BEGIN
    -- A standby's newest revision may be a stale one.
    IF pg_is_in_recovery() THEN
        RAISE EXCEPTION 'this server is not the primary' USING ERRCODE = 'read_only_sql_transaction';
    END IF;
    RETURN QUERY
    SELECT r.key, r.preset, r.created_at, r.revision, r.revision_id, greatest(clock_timestamp(), r.revised_at)
    FROM realms r WHERE r.id = realm_id;
END $$;

CREATE FUNCTION mayi_lock(realm_id text)
RETURNS TABLE (key integer, preset text, created_at timestamptz, revision bigint, revision_id bigint, now timestamptz)
LANGUAGE plpgsql AS $$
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

CREATE FUNCTION mayi_has_version(realm integer, at_revision bigint, at_id bigint) RETURNS boolean
LANGUAGE plpgsql STABLE SET enable_seqscan = off SET jit = off AS $$
BEGIN
    RETURN EXISTS (SELECT FROM revisions r WHERE r.realm_key = realm AND r.revision = at_revision AND r.id = at_id);
END $$;

-- Guards a read against pruned history, a restored backup and a replica that lags.
CREATE FUNCTION mayi_require_version(realm integer, at_revision bigint, at_id bigint) RETURNS boolean
LANGUAGE plpgsql STABLE AS $$
BEGIN
    IF NOT mayi_has_version(realm, at_revision, at_id) THEN
        RAISE EXCEPTION 'revision % is not in this database', at_revision USING ERRCODE = 'MY001';
    END IF;
    RETURN true;
END $$;

-- Answers three lists of selectors: whole resources, then by resource, then by subject. n numbers them across the lists.
-- The far side lies between low and high.
CREATE FUNCTION mayi_select(
    realm integer, at_revision bigint, at_id bigint, whole_limit integer, wholes text[],
    r_refs text[], r_relations text[], r_lows text[], r_highs text[], r_limits integer[],
    s_refs text[], s_relations text[], s_lows text[], s_highs text[], s_limits integer[])
RETURNS TABLE (n bigint, relation text, other text, condition_name text, condition_context jsonb, expires_at timestamptz)
LANGUAGE plpgsql STABLE
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off AS $$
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

-- keys holds a letter for each lookup: i for id, n for unique name, u for unique number, e for every live one.
CREATE FUNCTION mayi_look_up(realm integer, at_revision bigint, at_id bigint, kinds text[], keys text[], wanted text[])
RETURNS TABLE (n bigint, id text, born_revision bigint, created_revision bigint,
               created_at timestamptz, updated_at timestamptz, deleted_at timestamptz, attributes jsonb)
LANGUAGE plpgsql STABLE
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off AS $$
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

-- Rows of part r are relationships (a, b, c: subject, relation, resource), and rows of part e are entities
-- (kind, id, unique name, and d: unique number). One row of part x says that the versions are not of one history.
CREATE FUNCTION mayi_touched(realm integer, after_revision bigint, after_id bigint, up_to_revision bigint, up_to_id bigint, most integer)
RETURNS TABLE (part text, a text, b text, c text, d text)
LANGUAGE plpgsql STABLE
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off AS $$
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

CREATE FUNCTION mayi_record_revisions(realm integer, numbers bigint[], ids bigint[], times timestamptz[], actors text[], operations text[])
RETURNS void LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    last integer := cardinality(numbers);
BEGIN
    INSERT INTO revisions (realm_key, revision, id, at, actor, operation)
    SELECT realm, k.* FROM unnest(numbers, ids, times, actors, operations) k;
    UPDATE realms SET revision = numbers[last], revision_id = ids[last], revised_at = times[last] WHERE key = realm;
END $$;

CREATE FUNCTION mayi_end_relationships(realm integer, numbers bigint[], resources text[], relations text[], subjects text[], suspend boolean[])
RETURNS void LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET jit = off AS $$
DECLARE
    k record;
BEGIN
    FOR k IN SELECT * FROM unnest(numbers, resources, relations, subjects, suspend) u (revision, resource, relation, subject, suspended) LOOP
        UPDATE relationships r SET deleted_revision = k.revision, suspended = k.suspended
        WHERE r.realm_key = realm AND r.resource = k.resource AND r.relation = k.relation AND r.subject = k.subject
          AND r.deleted_revision IS NULL AND r.resource <> '';
    END LOOP;
END $$;

-- The last three arrays may be short or empty: what they lack is null.
CREATE FUNCTION mayi_write_relationships(
    realm integer, numbers bigint[], resources text[], relations text[], subjects text[],
    names text[], contexts jsonb[], expiries timestamptz[])
RETURNS void LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET jit = off AS $$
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

CREATE FUNCTION mayi_replace_entities(realm integer, numbers bigint[], kinds text[], ids text[])
RETURNS void LANGUAGE plpgsql SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET jit = off AS $$
DECLARE
    k record;
BEGIN
    FOR k IN SELECT * FROM unnest(numbers, kinds, ids) u (revision, kind, id) LOOP
        UPDATE entities e SET replaced_revision = k.revision
        WHERE e.realm_key = realm AND e.kind = k.kind AND e.id = k.id AND e.replaced_revision IS NULL;
    END LOOP;
END $$;
