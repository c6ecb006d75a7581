# Sample data. Carers read the charts of their ward while they are on shift, unless the patient has shut them out.
name: Clinic
model: |
  model
    schema 1.1
  type user
  type ward
    relations
      define carer: [user with on_shift, ward#carer]
  type chart
    relations
      define ward: [ward]
      define patient: [user]
      define shut_out: [user]
      define can_read: patient or (carer from ward but not shut_out)
  condition on_shift(hour: int, starts: int, ends: int) {
    hour >= starts && hour < ends
  }
tuple_file: clinic-tuples.csv
tests:
  - name: Shifts decide for carers, and never for patients
    check:
      - users: [user:day-nurse, user:patient]
        object: chart:17
        context: {hour: 9}
        assertions: {can_read: true}
      - user: user:night-nurse
        object: chart:17
        context: {hour: 9}
        assertions: {can_read: false}
    list_users:
      - object: chart:17
        user_filter: [{type: user}]
        context: {hour: 22}
        assertions:
          can_read: {users: [user:night-nurse, user:patient]}
  - name: A patient shuts a carer out
    tuples:
      - {user: user:day-nurse, relation: shut_out, object: chart:17}
    list_objects:
      - user: user:day-nurse
        type: chart
        context: {hour: 9}
        assertions:
          can_read: [chart:18]
