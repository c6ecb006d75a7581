schema: '1.2'
contents:
  - desks.fga
  - stories.fga
