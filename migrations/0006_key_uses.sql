-- Apart from entities, since using a key is no write to its realm, and has no history.
CREATE TABLE key_uses (
    realm_key integer NOT NULL,
    key_id    text COLLATE "C" NOT NULL,
    used_at   timestamptz NOT NULL,
    PRIMARY KEY (realm_key, key_id)
);
