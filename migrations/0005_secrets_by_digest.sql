-- Finds the realm of a key or a one-time token that comes without one, however many realms there are.
CREATE INDEX entities_by_secret ON entities (kind, coalesce(unique_name, id)) WHERE kind IN ('$api_key', '$hand_off');
