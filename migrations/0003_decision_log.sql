-- A row holds up to a thousand decisions. A row for each would cost more than deciding does.
CREATE TABLE decision_chunks (
    id        bigint GENERATED ALWAYS AS IDENTITY,
    first_at  timestamptz NOT NULL,
    last_at   timestamptz NOT NULL,
    realm_key integer NOT NULL REFERENCES realms ON UPDATE CASCADE,
    count     integer NOT NULL,
    -- Decisions that the node had to drop since its last chunk of this realm.
    dropped   bigint NOT NULL,
    -- A Bloom filter of the actors, subjects and resources, by which a search passes over most chunks.
    filter    bytea NOT NULL,
    payload   bytea NOT NULL,
    PRIMARY KEY (realm_key, last_at, id)
);

-- The filter is noise, and the payload is compressed already.
ALTER TABLE decision_chunks ALTER filter SET STORAGE PLAIN, ALTER payload SET STORAGE EXTERNAL;

CREATE INDEX decision_chunks_with_drops ON decision_chunks (realm_key) WHERE dropped > 0;
