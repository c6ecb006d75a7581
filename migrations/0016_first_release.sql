-- Locks no table. The index is built beside reads and writes.

-- What a node of the first release would misread, or drop as it rewrites the entity. It would let a password in that is
-- switched off, pass over a route rule that ends in a placeholder, lose resource types and a directory's ids, and blame
-- its caller for a model in JSON. Earlier versions count too, since that node can be asked about the past.
CREATE INDEX entities_beyond_first_release ON entities (realm_key)
    WHERE CASE kind
        WHEN '$sign_in_settings' THEN true
        WHEN '$model' THEN attributes ? 'types' OR attributes->>'source' ~ '^[\uFEFF \t\r\n]*[{]'
        WHEN 'http_route' THEN attributes->>'path' LIKE '%{*}'
        WHEN 'user' THEN attributes ?| '{externalId,provisioned}'
        WHEN 'group' THEN attributes ?| '{externalId,provisioned}' END;

ALTER FUNCTION mayi_head RENAME TO mayi_head_unless_writes_wait;

-- Only that release calls this, at the start of each request and under each write's lock.
CREATE FUNCTION mayi_head(realm_id text)
RETURNS TABLE (key integer, preset text, created_at timestamptz, revision bigint, revision_id bigint, now timestamptz)
LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off AS $$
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
END $$;
