-- mayi_lock, with the caller's own bound on the wait for the row. Inside a function, the statement is planned only once.
CREATE FUNCTION mayi_lock_within(realm_id text, wait text)
RETURNS TABLE (key integer, preset text, created_at timestamptz, revision bigint, revision_id bigint, now timestamptz)
LANGUAGE plpgsql AS $$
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
