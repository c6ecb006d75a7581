-- Locks realms against reads and writes while it gives each row a store id. The index is built beside reads and writes.
--
-- A deleted realm gives up its id: the row gets one that no request can name, and keeps its own in deleted_id. So every
-- statement that looks a realm up, in any release, finds none, and a writer that waited for the row's lock finds none either.

-- A ULID: 48 bits of milliseconds and 80 random ones, in Crockford's base 32.
CREATE FUNCTION mayi_new_store_id(at timestamptz) RETURNS text LANGUAGE sql VOLATILE AS $$
    SELECT string_agg(substr('0123456789ABCDEFGHJKMNPQRSTVWXYZ', 1 + CASE
        WHEN n < 10 THEN ((extract(epoch FROM at) * 1000)::bigint >> (45 - 5 * n) & 31)::integer
        ELSE floor(random() * 32)::integer END, 1), '' ORDER BY n)
    FROM generate_series(0, 25) n
$$;

-- The first release creates realms without any of these. A null name stands for the id, and a null updated_at for created_at.
ALTER TABLE realms
    ADD COLUMN store_id text COLLATE "C",
    ADD COLUMN name text,
    ADD COLUMN updated_at timestamptz,
    ADD COLUMN deleted_at timestamptz,
    ADD COLUMN deleted_id text COLLATE "C",
    -- The rows of inbox_roles that the deletion removed.
    ADD COLUMN deleted_roles jsonb,
    -- Its rows are being removed, so it cannot be restored, and its store id is free.
    ADD COLUMN is_purging boolean NOT NULL DEFAULT false;
UPDATE realms SET store_id = mayi_new_store_id(created_at);
ALTER TABLE realms ALTER store_id SET NOT NULL, ALTER store_id SET DEFAULT mayi_new_store_id(now());

DROP FUNCTION mayi_heads, mayi_lock_head;

-- What a write changes in each realm, and what tells whether the rest has changed. A place counts from 1, and one that names no realm gets no row.
CREATE FUNCTION mayi_heads(realm_ids text[])
RETURNS TABLE (key integer, updated_at timestamptz, revision bigint, revision_id bigint, now timestamptz, has_inbox boolean, inbox_waits boolean, place bigint)
LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_sort = off SET jit = off AS $$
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

-- mayi_heads with the rest.
CREATE FUNCTION mayi_described_heads(realm_ids text[])
RETURNS TABLE (place bigint, key integer, preset text, created_at timestamptz, revision bigint, revision_id bigint, now timestamptz,
               has_inbox boolean, inbox_waits boolean, store_id text, name text, updated_at timestamptz)
LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_sort = off SET jit = off AS $$
BEGIN
    RETURN QUERY
    SELECT h.place, h.key, r.preset, r.created_at, h.revision, h.revision_id, h.now, h.has_inbox, h.inbox_waits, r.store_id, r.name, r.updated_at
    FROM mayi_heads(realm_ids) h, LATERAL (SELECT * FROM realms d WHERE d.key BETWEEN h.key AND h.key ORDER BY d.key DESC LIMIT 1) r;
END $$;

-- mayi_lock_within for a writer that reads the inbox itself.
CREATE FUNCTION mayi_lock_head(realm_id text, wait text)
RETURNS TABLE (key integer, preset text, created_at timestamptz, revision bigint, revision_id bigint, now timestamptz,
               has_inbox boolean, inbox_waits boolean, store_id text, name text, updated_at timestamptz)
LANGUAGE plpgsql AS $$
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

CREATE UNIQUE INDEX realms_by_store_id ON realms (store_id) WHERE NOT is_purging;
