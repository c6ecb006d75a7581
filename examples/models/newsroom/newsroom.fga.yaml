# Sample data, with a model in modules. Nobody publishes their own story.
name: Newsroom
model_file: fga.mod
tuple_file: tuples.json
tests:
  - name: A second pair of eyes
    list_objects:
      - user: user:sample-chief
        type: story
        assertions:
          can_read: [story:column, story:flood]
          can_publish: [story:flood]
  - name: A public story is everyone's
    list_users:
      - object: story:flood
        user_filter: [{type: user}]
        assertions:
          can_read: {users: ["user:*"]}
