name: Billing, a sample of a standard realm

realm:
  types:
    - {name: project}
    - {name: invoice, actions: [PAY], parents: [project]}
  users: [ana, ben, chi]
  groups:
    finance: [user:ben, user:chi]
  roles:
    payer: [VIEW, PAY]
  resources:
    - {ref: project:harbour}
    - {ref: invoice:rent, parent: project:harbour, owner: ana}
    - {ref: invoice:travel, parent: project:harbour, owner: chi}
  grants:
    - {subject: group:finance, role: payer, resource: project:harbour}
    - {subject: user:chi, permission: PAY, resource: invoice:travel, deny: true}
    - {subject: user:ben, permission: READ_REPORTS}

model: |
  model
    schema 1.1
  type invoice
    relations
      define disputed_by: [user]
      define can_settle: PAY but not disputed_by

tuples:
  - {user: user:ben, relation: disputed_by, object: invoice:rent}

tests:
  - name: An owner edits, and Finance pays
    check:
      - {user: user:ana, object: invoice:rent, assertions: {EDIT: true, PAY: false}}
      - {user: user:ben, object: invoice:rent, assertions: {EDIT: false, PAY: true, can_settle: false}}
      - {user: user:ben, object: realm:default, assertions: {READ_REPORTS: true, PAY: false}}
  - name: Chi does not pay her own expenses
    list_objects:
      - {user: user:chi, type: invoice, assertions: {PAY: [invoice:rent]}}
    list_users:
      - {object: invoice:travel, user_filter: [{type: user}], assertions: {PAY: {users: [user:ben]}}}
