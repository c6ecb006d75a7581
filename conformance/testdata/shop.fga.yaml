name: imported shop
model_file: first.fga
tuples:
  - { user: "user:ana", relation: owner, object: "doc:plan" }
  - { user: "user:ben", relation: member, object: "team:legal" }
  - { user: "team:legal#member", relation: viewer, object: "doc:plan" }
  - user: user:cy
    relation: viewer
    object: doc:plan
    condition: { name: on_site, context: { site: oslo } }
tests:
  - name: who views the plan
    check:
      - { user: "user:ben", object: "doc:plan", assertions: { viewer: true, owner: false } }
