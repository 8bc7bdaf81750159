openapi: 3.1.0
info:
  title: larder
  version: "1"
  description: >-
    A team's cache of command output, its signed decisions, and a mirror of its advisories.
    An operation's security requirement names the scope that its token needs. Routes that need
    `read` also take the token as the password of HTTP Basic authentication.
    Every reply that is not 2xx or 3xx is the error envelope.

paths:
  # The server itself.
  /healthz:
    get:
      summary: Whether the process is running
      security: []
      responses:
        "200": {$ref: "#/components/responses/Health"}
  /readyz:
    get:
      summary: Whether the database answers
      security: []
      responses:
        "200": {$ref: "#/components/responses/Health"}
        "503": {$ref: "#/components/responses/Error"}
  /openapi.json:
    get:
      summary: This document
      security: []
      responses:
        "200":
          description: The document.
          content:
            application/json:
              schema: {type: object, required: [openapi, paths]}

  # The team cache.
  /v1/cache/lookup:
    post:
      summary: Look up an entry among the caller's, then among the shared ones
      security: [{token: [read]}]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [key]
              properties:
                key: {$ref: "#/components/schemas/EntryKey"}
                allow_shared: {type: boolean, default: true}
      responses:
        "200":
          description: A hit, a miss, or an entry that was dropped.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/LookupResponse"}
        default: {$ref: "#/components/responses/Error"}
  /v1/cache/persist:
    post:
      summary: Store an entry for the caller
      description: >-
        The entry is shared too if that is asked for, the token has `share`, the tool kind is
        deterministic, there is a file root, and no other author holds the shared key.
      security: [{token: [write]}]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [key, tool_kind, payload]
              properties:
                key: {$ref: "#/components/schemas/EntryKey"}
                tool_kind: {type: string}
                payload: {type: string, contentEncoding: base64}
                file_roots: {type: array, items: {$ref: "#/components/schemas/FileRoot"}}
                upstream_keys: {type: array, maxItems: 10000, items: {$ref: "#/components/schemas/EntryKey"}}
                promote_to_shared: {type: boolean, default: false}
      responses:
        "200":
          description: Stored, rejected, or over the quota.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/PersistResponse"}
        default: {$ref: "#/components/responses/Error"}
  /v1/cache/invalidate-upstream:
    post:
      summary: Drop the entries that depend on a key, directly or not
      description: With `share` it reaches every namespace, and without it only the caller's.
      security: [{token: [write]}]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [key]
              properties:
                key: {$ref: "#/components/schemas/EntryKey"}
      responses:
        "200":
          description: How many entries were dropped. An entry and its shared copy count as one.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [dropped_count]
                properties:
                  dropped_count: {$ref: "#/components/schemas/Count"}
        default: {$ref: "#/components/responses/Error"}
  /v1/cache/stats:
    get:
      summary: The caller's use, and the totals
      security: [{token: [read]}]
      responses:
        "200":
          description: Sizes are decoded payload bytes.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/TeamStats"}
        default: {$ref: "#/components/responses/Error"}

  # Decisions and their evidence.

  # The mirror of OSV.

  # Federated search.

  # Metrics and pages.

components:
  securitySchemes:
    token: {type: http, scheme: bearer, description: A token from `larder serve token add`.}

  responses:
    Error:
      description: The request failed.
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [error]
            properties:
              error:
                type: object
                additionalProperties: false
                required: [message, type]
                properties:
                  message: {type: string}
                  type:
                    enum: [invalid_request, auth_error, permission_error, not_found, conflict, gone, too_large,
                           verification_failed, internal_error, unavailable]
                  details: {}
    Health:
      description: All is well.
      content:
        application/json:
          schema:
            type: object
            additionalProperties: false
            required: [status]
            properties:
              status: {const: ok}

  schemas:
    Count: {type: integer, minimum: 0}

    # The team cache.
    EntryKey: {type: string, pattern: "^[0-9a-f]{64}$"}
    FileRoot:
      type: object
      required: [path, expected_hash]
      properties:
        path: {type: string, description: Relative to the workspace root.}
        expected_hash: {type: string, description: "The client checks it against its own checkout; the server never does."}
    LookupResponse:
      oneOf:
        - type: object
          additionalProperties: false
          required: [kind, payload, tool_kind, bytes, from_shared, file_roots, upstream_keys]
          properties:
            kind: {const: hit}
            payload: {type: string, contentEncoding: base64}
            tool_kind: {type: string}
            bytes: {$ref: "#/components/schemas/Count"}
            provenance:
              type: object
              description: Present on shared entries only.
              additionalProperties: false
              required: [author_user_id, author_tool_kind, persisted_at_unix]
              properties:
                author_user_id: {type: string}
                author_tool_kind: {type: string}
                persisted_at_unix: {type: integer}
                note: {type: string}
            from_shared: {type: boolean}
            file_roots: {type: array, items: {$ref: "#/components/schemas/FileRoot"}}
            upstream_keys: {type: array, items: {$ref: "#/components/schemas/EntryKey"}}
        - type: object
          additionalProperties: false
          required: [kind]
          properties:
            kind: {enum: [miss, invalidated]}
    PersistResponse:
      oneOf:
        - type: object
          additionalProperties: false
          required: [kind, promoted_to_shared, bytes_used_after, bytes_quota]
          properties:
            kind: {const: stored}
            promoted_to_shared: {type: boolean}
            bytes_used_after: {$ref: "#/components/schemas/Count"}
            bytes_quota: {type: [integer, "null"]}
        - type: object
          additionalProperties: false
          required: [kind, reason]
          properties:
            kind: {const: rejected}
            reason: {type: string}
        - type: object
          additionalProperties: false
          required: [kind, bytes_used, bytes_quota]
          properties:
            kind: {const: quota_exceeded}
            bytes_used: {$ref: "#/components/schemas/Count"}
            bytes_quota: {$ref: "#/components/schemas/Count"}
    TeamStats:
      type: object
      additionalProperties: false
      required: [user_id, user_bytes_used, user_bytes_quota, user_entry_count, shared_entry_count, global_bytes_used,
                 shared_bytes_used, shared_evictions_total]
      properties:
        user_id: {type: string}
        user_bytes_used: {$ref: "#/components/schemas/Count"}
        user_bytes_quota: {type: [integer, "null"]}
        user_entry_count: {$ref: "#/components/schemas/Count"}
        shared_entry_count: {$ref: "#/components/schemas/Count"}
        global_bytes_used: {type: integer, minimum: 0, description: "All namespaces, the shared one included."}
        shared_bytes_used: {$ref: "#/components/schemas/Count"}
        shared_bytes_cap: {type: integer, minimum: 1, description: Left out where there is no cap.}
        shared_evictions_total: {type: integer, minimum: 0, description: Since this process started.}

    # Decisions and their evidence.

    # The mirror of OSV.

    # Federated search.
