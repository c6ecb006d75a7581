openapi: 3.1.0
info:
  title: Mayi's compatible HTTP APIs
  version: "1"
  description: The credential implies the realm, unless the header Mayi-Realm names one. Any route may answer 429 or 503 with Retry-After.
security:
  - credential: []
paths:
  /api/econ/checkUserAuthen:
    post:
      tags: [template-check]
      summary: What a user may do with a template
      parameters:
        - {in: query, name: user, schema: {type: string}}
        - {in: query, name: templateCode, schema: {type: string}}
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/TemplateQuestion"}}}}
      responses:
        "200": {description: "The code in the body is the answer", content: {application/json: {schema: {$ref: "#/components/schemas/Envelope"}}}}
        "401": {description: "Not logged in", content: {application/json: {schema: {$ref: "#/components/schemas/Envelope"}}}}
        "500": {description: "System error", content: {application/json: {schema: {$ref: "#/components/schemas/Envelope"}}}}
  /api/econ/getToken:
    post:
      tags: [template-check]
      summary: Log in
      security: []
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/Login"}}}}
      responses:
        "200": {description: "data.accessToken", content: {application/json: {schema: {$ref: "#/components/schemas/Envelope"}}}}
        "401": {description: "Not logged in", content: {application/json: {schema: {$ref: "#/components/schemas/Envelope"}}}}
        "500": {description: "System error", content: {application/json: {schema: {$ref: "#/components/schemas/Envelope"}}}}
  /api/econ/getTemplate:
    post:
      tags: [template-check]
      summary: The caller's templates
      responses:
        "200": {description: "data lists them", content: {application/json: {schema: {$ref: "#/components/schemas/Envelope"}}}}
        "401": {description: "Not logged in", content: {application/json: {schema: {$ref: "#/components/schemas/Envelope"}}}}
        "500": {description: "System error", content: {application/json: {schema: {$ref: "#/components/schemas/Envelope"}}}}
  /v1/auth:
    get:
      tags: [route-check]
      summary: Decide a request by the route rules
      parameters:
        - {in: header, name: verb, required: true, schema: {type: string}}
        - {in: header, name: path, required: true, schema: {type: string}}
        - {in: header, name: user-token, schema: {type: string}}
        - {in: header, name: x-api-key, schema: {type: string}}
        - {in: header, name: tenant, schema: {type: string}}
        - {in: header, name: Device-Identifier, schema: {type: string}}
      responses:
        "200": {description: "The decision", content: {application/json: {schema: {$ref: "#/components/schemas/Effect"}}}}
        "400": {description: "Bad input", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "401": {description: "A credential is not valid", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "500": {description: "A fault", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
  /v1/forward-auth:
    get:
      tags: [route-check]
      summary: Decide for a reverse proxy, in the default realm
      parameters:
        - {in: header, name: X-Original-Method, schema: {type: string}}
        - {in: header, name: X-Original-URI, schema: {type: string}}
        - {in: header, name: X-Forwarded-Method, schema: {type: string}}
        - {in: header, name: X-Forwarded-Uri, schema: {type: string}}
      responses:
        "204": {description: "Allowed"}
        "401": {description: "Not logged in", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "403": {description: "Not allowed", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
  /v1/forward-auth/{realm}:
    get:
      tags: [route-check]
      summary: Decide for a reverse proxy
      parameters:
        - {in: path, name: realm, required: true, schema: {type: string}}
        - {in: header, name: X-Original-Method, schema: {type: string}}
        - {in: header, name: X-Original-URI, schema: {type: string}}
        - {in: header, name: X-Forwarded-Method, schema: {type: string}}
        - {in: header, name: X-Forwarded-Uri, schema: {type: string}}
      responses:
        "204": {description: "Allowed"}
        "401": {description: "Not logged in", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "403": {description: "Not allowed", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
  /v1/ext-authz/{realm}/{path}:
    get:
      tags: [route-check]
      summary: Decide for Envoy, which sends the original request's method and path
      parameters:
        - {in: path, name: realm, required: true, schema: {type: string}}
        - {in: path, name: path, required: true, schema: {type: string}}
      responses:
        "200": {description: "Allowed"}
        "401": {description: "Not logged in", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "403": {description: "Not allowed", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
  /wopi/files/{file_id}:
    post:
      tags: [wopi]
      summary: CheckUserAccess
      parameters:
        - {in: path, name: file_id, required: true, schema: {type: string}}
        - {in: query, name: access_token, schema: {type: string}}
        - {in: header, name: X-WOPI-Override, required: true, schema: {type: string}}
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/WopiUsers"}}}}
      responses:
        "200": {description: "One answer for each user", content: {application/json: {schema: {$ref: "#/components/schemas/WopiAnswers"}}}}
        "400": {description: "Bad input", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "401": {description: "Bad token", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "404": {description: "Unknown", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "429": {description: "Too many requests", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "500": {description: "A fault", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "501": {description: "Another operation", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
  /api/Authentication/login:
    post:
      tags: [user-permission]
      summary: Log in
      security: []
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/Login"}}}}
      responses:
        "200": {description: "A token", content: {application/json: {schema: {$ref: "#/components/schemas/Token"}}}}
        "400": {description: "Bad input", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "401": {description: "Wrong username or password", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "429": {description: "Too many guesses", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
  /api/UserPermission:
    get:
      tags: [user-permission]
      summary: All rows
      responses:
        "200": {description: "Rows", content: {application/json: {schema: {$ref: "#/components/schemas/Rows"}}}}
        "401": {description: "No valid credential", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "403": {description: "The caller may not", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
    post:
      tags: [user-permission]
      summary: Grant
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/Grant"}}}}
      responses:
        "201": {description: "The row", content: {application/json: {schema: {$ref: "#/components/schemas/Row"}}}}
        "400": {description: "Bad input", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "401": {description: "No valid credential", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "403": {description: "The caller may not", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "409": {description: "It exists", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
  /api/UserPermission/{id}:
    get:
      tags: [user-permission]
      summary: One row
      parameters:
        - {in: path, name: id, required: true, schema: {type: string}}
      responses:
        "200": {description: "The row", content: {application/json: {schema: {$ref: "#/components/schemas/Row"}}}}
        "401": {description: "No valid credential", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "403": {description: "The caller may not", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "404": {description: "Unknown", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
    put:
      tags: [user-permission]
      summary: Change a row
      parameters:
        - {in: path, name: id, required: true, schema: {type: string}}
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/Grant"}}}}
      responses:
        "200": {description: "The row", content: {application/json: {schema: {$ref: "#/components/schemas/Row"}}}}
        "400": {description: "Bad input", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "401": {description: "No valid credential", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "403": {description: "The caller may not", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "404": {description: "Unknown", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "409": {description: "It exists", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
    delete:
      tags: [user-permission]
      summary: Revoke
      parameters:
        - {in: path, name: id, required: true, schema: {type: string}}
      responses:
        "200": {description: "Deleted", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "401": {description: "No valid credential", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "403": {description: "The caller may not", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "404": {description: "Unknown", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
  /api/UserPermission/personnel/{personnelNo}:
    get:
      tags: [user-permission]
      summary: An employee's rows
      parameters:
        - {in: path, name: personnelNo, required: true, schema: {type: string}}
      responses:
        "200": {description: "Rows", content: {application/json: {schema: {$ref: "#/components/schemas/Rows"}}}}
        "401": {description: "No valid credential", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "403": {description: "The caller may not", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
  /api/UserPermission/permission-code/{code}:
    get:
      tags: [user-permission]
      summary: A code's rows
      parameters:
        - {in: path, name: code, required: true, schema: {type: string}}
      responses:
        "200": {description: "Rows", content: {application/json: {schema: {$ref: "#/components/schemas/Rows"}}}}
        "401": {description: "No valid credential", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "403": {description: "The caller may not", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
  /api/UserPermission/check/{personnelNo}/{code}:
    get:
      tags: [user-permission]
      summary: Decide, by any path
      parameters:
        - {in: path, name: personnelNo, required: true, schema: {type: string}}
        - {in: path, name: code, required: true, schema: {type: string}}
      responses:
        "200": {description: "The decision", content: {application/json: {schema: {$ref: "#/components/schemas/HasPermission"}}}}
        "401": {description: "No valid credential", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "403": {description: "The caller may not", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
  /api/UserPermission/search:
    get:
      tags: [user-permission]
      summary: Search rows
      parameters:
        - {in: query, name: searchTerm, required: true, schema: {type: string}}
      responses:
        "200": {description: "Rows", content: {application/json: {schema: {$ref: "#/components/schemas/Rows"}}}}
        "400": {description: "Bad input", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "401": {description: "No valid credential", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "403": {description: "The caller may not", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
  /api/users/permissions:
    get:
      tags: [dashboard]
      summary: A page of users
      parameters:
        - {in: query, name: page, schema: {type: string}}
        - {in: query, name: count, schema: {type: string}}
        - {in: query, name: filter, schema: {type: string}}
      responses:
        "200": {description: "The page", content: {application/json: {schema: {$ref: "#/components/schemas/UserPage"}}}}
        "400": {description: "Bad input", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "401": {description: "No valid credential", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "403": {description: "The caller may not", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
  /api/users/permissions/{userId}:
    get:
      tags: [dashboard]
      summary: A user's grid of roles
      parameters:
        - {in: path, name: userId, required: true, schema: {type: string}}
      responses:
        "200": {description: "The grid", content: {application/json: {schema: {$ref: "#/components/schemas/Grid"}}}}
        "401": {description: "No valid credential", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "403": {description: "The caller may not", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "404": {description: "Unknown", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
    put:
      tags: [dashboard]
      summary: Replace a user's own roles
      parameters:
        - {in: path, name: userId, required: true, schema: {type: string}}
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/Pairs"}}}}
      responses:
        "200": {description: "Updated", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "400": {description: "Bad input", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "401": {description: "No valid credential", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "403": {description: "The caller may not", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "404": {description: "Unknown", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
  /api/users/roles:
    get:
      tags: [dashboard]
      summary: The roles
      responses:
        "200": {description: "The roles", content: {application/json: {schema: {$ref: "#/components/schemas/Roles"}}}}
        "401": {description: "No valid credential", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "403": {description: "The caller may not", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
  /api/auth/login:
    post:
      tags: [dashboard]
      summary: Log in by password or hand-off token
      security: []
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/Login"}}}}
      responses:
        "200": {description: "The profile", content: {application/json: {schema: {$ref: "#/components/schemas/Profile"}}}}
        "400": {description: "Bad input", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "401": {description: "Refused", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "429": {description: "Too many guesses", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
  /api/auth/user-info:
    get:
      tags: [dashboard]
      summary: The profile
      responses:
        "200": {description: "The profile", content: {application/json: {schema: {$ref: "#/components/schemas/Profile"}}}}
        "401": {description: "No valid credential", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "403": {description: "The caller may not", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
  /api/auth/logout:
    post:
      tags: [dashboard]
      summary: End this login
      responses:
        "200": {description: "Ended", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "401": {description: "No valid credential", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "403": {description: "The caller may not", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
  /login:
    get:
      tags: [dashboard]
      summary: The login page, or a hand-off
      security: []
      parameters:
        - {in: query, name: token, schema: {type: string}}
        - {in: query, name: next, schema: {type: string}}
        - {in: query, name: realm, schema: {type: string}}
      responses:
        "200": {description: "The page"}
        "303": {description: "After a hand-off"}
  /access/v1/evaluation:
    post:
      tags: [authzen]
      summary: One check
      parameters:
        - {in: header, name: Openfga-Authorization-Model-Id, schema: {type: string}}
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/AuthZENQuestion"}}}}
      responses:
        "200": {description: "The answer", content: {application/json: {schema: {$ref: "#/components/schemas/AuthZENDecision"}}}}
        "400": {description: "Bad input", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "401": {description: "No valid credential", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "403": {description: "The caller may not", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
  /access/v1/evaluations:
    post:
      tags: [authzen]
      summary: A batch of checks
      parameters:
        - {in: header, name: Openfga-Authorization-Model-Id, schema: {type: string}}
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/AuthZENBatch"}}}}
      responses:
        "200": {description: "The answer", content: {application/json: {schema: {$ref: "#/components/schemas/AuthZENDecisions"}}}}
        "400": {description: "Bad input", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "401": {description: "No valid credential", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "403": {description: "The caller may not", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
  /access/v1/search/subject:
    post:
      tags: [authzen]
      summary: Who may do it
      parameters:
        - {in: header, name: Openfga-Authorization-Model-Id, schema: {type: string}}
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/AuthZENSearch"}}}}
      responses:
        "200": {description: "The answer", content: {application/json: {schema: {$ref: "#/components/schemas/AuthZENResults"}}}}
        "400": {description: "Bad input", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "401": {description: "No valid credential", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "403": {description: "The caller may not", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
  /access/v1/search/resource:
    post:
      tags: [authzen]
      summary: What a subject may do it to
      parameters:
        - {in: header, name: Openfga-Authorization-Model-Id, schema: {type: string}}
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/AuthZENSearch"}}}}
      responses:
        "200": {description: "The answer", content: {application/json: {schema: {$ref: "#/components/schemas/AuthZENResults"}}}}
        "400": {description: "Bad input", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "401": {description: "No valid credential", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "403": {description: "The caller may not", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
  /access/v1/search/action:
    post:
      tags: [authzen]
      summary: What a subject may do with a resource
      parameters:
        - {in: header, name: Openfga-Authorization-Model-Id, schema: {type: string}}
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/AuthZENQuestion"}}}}
      responses:
        "200": {description: "The answer", content: {application/json: {schema: {$ref: "#/components/schemas/AuthZENResults"}}}}
        "400": {description: "Bad input", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "401": {description: "No valid credential", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "403": {description: "The caller may not", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
  /stores/{store_id}/access/v1/evaluation:
    post:
      tags: [authzen]
      summary: One check, in a store
      parameters:
        - {in: path, name: store_id, required: true, schema: {type: string}}
        - {in: header, name: Openfga-Authorization-Model-Id, schema: {type: string}}
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/AuthZENQuestion"}}}}
      responses:
        "200": {description: "The answer", content: {application/json: {schema: {$ref: "#/components/schemas/AuthZENDecision"}}}}
        "400": {description: "Bad input", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "401": {description: "No valid credential", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "403": {description: "The caller may not", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "404": {description: "No such store", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
  /stores/{store_id}/access/v1/evaluations:
    post:
      tags: [authzen]
      summary: A batch of checks, in a store
      parameters:
        - {in: path, name: store_id, required: true, schema: {type: string}}
        - {in: header, name: Openfga-Authorization-Model-Id, schema: {type: string}}
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/AuthZENBatch"}}}}
      responses:
        "200": {description: "The answer", content: {application/json: {schema: {$ref: "#/components/schemas/AuthZENDecisions"}}}}
        "400": {description: "Bad input", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "401": {description: "No valid credential", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "403": {description: "The caller may not", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "404": {description: "No such store", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
  /stores/{store_id}/access/v1/search/subject:
    post:
      tags: [authzen]
      summary: Who may do it, in a store
      parameters:
        - {in: path, name: store_id, required: true, schema: {type: string}}
        - {in: header, name: Openfga-Authorization-Model-Id, schema: {type: string}}
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/AuthZENSearch"}}}}
      responses:
        "200": {description: "The answer", content: {application/json: {schema: {$ref: "#/components/schemas/AuthZENResults"}}}}
        "400": {description: "Bad input", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "401": {description: "No valid credential", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "403": {description: "The caller may not", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "404": {description: "No such store", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
  /stores/{store_id}/access/v1/search/resource:
    post:
      tags: [authzen]
      summary: What a subject may do it to, in a store
      parameters:
        - {in: path, name: store_id, required: true, schema: {type: string}}
        - {in: header, name: Openfga-Authorization-Model-Id, schema: {type: string}}
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/AuthZENSearch"}}}}
      responses:
        "200": {description: "The answer", content: {application/json: {schema: {$ref: "#/components/schemas/AuthZENResults"}}}}
        "400": {description: "Bad input", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "401": {description: "No valid credential", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "403": {description: "The caller may not", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "404": {description: "No such store", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
  /stores/{store_id}/access/v1/search/action:
    post:
      tags: [authzen]
      summary: What a subject may do with a resource, in a store
      parameters:
        - {in: path, name: store_id, required: true, schema: {type: string}}
        - {in: header, name: Openfga-Authorization-Model-Id, schema: {type: string}}
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/AuthZENQuestion"}}}}
      responses:
        "200": {description: "The answer", content: {application/json: {schema: {$ref: "#/components/schemas/AuthZENResults"}}}}
        "400": {description: "Bad input", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "401": {description: "No valid credential", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "403": {description: "The caller may not", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
        "404": {description: "No such store", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
  /.well-known/authzen-configuration:
    get:
      tags: [authzen]
      summary: The endpoints
      security: []
      responses:
        "200": {description: "Each address by its name", content: {application/json: {schema: {type: object, additionalProperties: {type: string}}}}}
        "404": {description: "The public address is not known", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
  /.well-known/authzen-configuration/stores/{store_id}:
    get:
      tags: [authzen]
      summary: A store's endpoints
      security: []
      parameters:
        - {in: path, name: store_id, required: true, schema: {type: string}}
      responses:
        "200": {description: "Each address by its name", content: {application/json: {schema: {type: object, additionalProperties: {type: string}}}}}
        "404": {description: "The public address is not known, or the id is no ULID", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
  /.well-known/authzen-configuration/{store_id}:
    get:
      tags: [authzen]
      summary: The same, at OpenFGA's path
      security: []
      parameters:
        - {in: path, name: store_id, required: true, schema: {type: string}}
      responses:
        "200": {description: "Each address by its name", content: {application/json: {schema: {type: object, additionalProperties: {type: string}}}}}
        "404": {description: "The public address is not known, or the id is no ULID", content: {application/json: {schema: {$ref: "#/components/schemas/Message"}}}}
components:
  securitySchemes:
    credential: {type: apiKey, in: header, name: Authorization, description: "A key or a login token, with or without Bearer"}
  schemas:
    Message: {type: object, properties: {message: {type: string}}}
    Envelope: {type: object, properties: {message: {type: string}, success: {type: boolean}, code: {type: integer}, data: {}}}
    TemplateQuestion: {type: object, properties: {username: {type: string}, templateCode: {type: string}}}
    Login: {type: object, properties: {username: {type: string}, password: {type: string}, token: {type: string}, rememberMe: {type: boolean}}}
    Token: {type: object, properties: {token: {type: string}, message: {type: string}}}
    Effect: {type: object, properties: {effect: {type: string}}}
    WopiUsers: {type: object, properties: {Users: {type: array, items: {type: object, properties: {Id: {type: string}, Provider: {type: string}}}}}}
    WopiAnswers: {type: object, properties: {CheckUserAccessResponses: {type: array, items: {type: object, properties: {Id: {type: string}, Provider: {type: string}, Message: {type: string}, Status: {type: integer}, UserCanRead: {type: boolean}, UserCanWrite: {type: boolean}}}}}}
    Grant: {type: object, properties: {personnelNo: {type: string}, permissionCode: {type: string}}}
    Row: {type: object, properties: {personnelNo: {type: string}, permissionCode: {type: string}, createdDate: {type: string}, permissionId: {type: integer}, employee: {type: object, properties: {personnelNumber: {type: string}, firstName: {type: string}, lastName: {type: string}}}}}
    Rows: {type: array, items: {$ref: "#/components/schemas/Row"}}
    HasPermission: {type: object, properties: {hasPermission: {type: boolean}}}
    UserPage: {type: object, properties: {body: {type: array, items: {type: object, properties: {userId: {type: string}, name: {type: string}, role: {type: string}, permissions: {type: array, items: {type: string}}}}}, page: {type: integer}, count: {type: integer}, total: {type: integer}}}
    Grid: {type: object, properties: {body: {type: object, properties: {name: {type: string}, roles: {type: array, items: {type: object, properties: {roleId: {type: string}, name: {type: string}, permissions: {type: array, items: {type: object, properties: {permissionId: {type: string}, name: {type: string}, active: {type: integer}}}}}}}}}}}
    Pairs: {type: array, items: {type: object, properties: {roleId: {type: string}, permissionId: {type: string}}}}
    Roles: {type: array, items: {type: object, properties: {roleId: {type: string}, name: {type: string}}}}
    Profile: {type: object, properties: {userId: {type: string}, name: {type: string}, profileImage: {type: string}, email: {type: string}, authToken: {type: string}, userPermissions: {type: array, items: {type: string}}, menus: {type: array, items: {type: object, properties: {key: {type: string}, subMenu: {type: array, items: {type: string}}}}}}}
    AuthZENEntity: {type: object, required: [type], properties: {type: {type: string}, id: {type: string}, properties: {type: object}}}
    AuthZENAction: {type: object, required: [name], properties: {name: {type: string}, properties: {type: object}}}
    AuthZENQuestion: {type: object, properties: {subject: {$ref: "#/components/schemas/AuthZENEntity"}, action: {$ref: "#/components/schemas/AuthZENAction"}, resource: {$ref: "#/components/schemas/AuthZENEntity"}, context: {type: object}}}
    AuthZENBatch: {allOf: [{$ref: "#/components/schemas/AuthZENQuestion"}], properties: {evaluations: {type: array, items: {$ref: "#/components/schemas/AuthZENQuestion"}}, options: {type: object, properties: {evaluations_semantic: {enum: [execute_all, deny_on_first_deny, permit_on_first_permit]}}}}}
    AuthZENSearch: {allOf: [{$ref: "#/components/schemas/AuthZENQuestion"}], properties: {page: {type: object, properties: {token: {type: string}, limit: {type: integer}}}}}
    AuthZENDecision: {type: object, required: [decision], properties: {decision: {type: boolean}, context: {type: object}}}
    AuthZENDecisions: {anyOf: [{$ref: "#/components/schemas/AuthZENDecision"}, {type: object, properties: {evaluations: {type: array, items: {$ref: "#/components/schemas/AuthZENDecision"}}}}]}
    AuthZENResults: {type: object, properties: {page: {type: object, properties: {next_token: {type: string}, count: {type: integer}}}, context: {type: object}, results: {type: array, items: {anyOf: [{$ref: "#/components/schemas/AuthZENEntity"}, {$ref: "#/components/schemas/AuthZENAction"}]}}}}
