openapi: 3.1.0
info:
  title: larder
  version: "1"
  description: >-
    A team's cache of command output, its signed decisions, and a mirror of its advisories.
    An operation's security requirement names the scope that its token needs. Routes that need
    `read` also take the token as the password of HTTP Basic authentication.
    Every reply that is not 2xx or 3xx is the error envelope, unless it is described as a page or a badge.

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
  /v1/provcache/{veriKey}:
    get:
      summary: Look up a decision
      description: The server checks no signature. A client believes the answer only if a key that it trusts signed it.
      security: [{token: [read]}]
      parameters:
        - {name: veriKey, in: path, required: true, schema: {$ref: "#/components/schemas/Hash"}}
      responses:
        "200":
          description: The live decision.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/DecisionEntry", unevaluatedProperties: false}
        "404": {$ref: "#/components/responses/Error", description: No decision has the key.}
        "410": {$ref: "#/components/responses/Error", description: "It has ended. `details.status` is expired, superseded or revoked."}
        default: {$ref: "#/components/responses/Error"}
  /v1/provcache:
    post:
      summary: Store a decision
      description: Its life is cut to `provcache.maxTtl`. Its evidence may follow later.
      security: [{token: [share]}]
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/DecisionEntry"}
      responses:
        "200":
          description: The server has this verdict already.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/StoredDecision"}
        "201":
          description: The key had no live decision, or one with an earlier `feedEpoch`.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/StoredDecision"}
        "409": {$ref: "#/components/responses/Error", description: Another verdict keeps the key.}
        "410": {$ref: "#/components/responses/Error", description: "A revocation covers it. `details.revocation` is its id."}
        default: {$ref: "#/components/responses/Error"}
  /v1/provcache/invalidate:
    post:
      summary: Revoke decisions, or lift a revocation
      description: The token's user is recorded as the actor.
      security: [{token: [admin]}]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [by]
              properties:
                by: {$ref: "#/components/schemas/RevocationKind"}
                value: {type: string, description: "Needed by every kind but `expired`. For `lift` it is a revocation's id."}
                reason: {type: string, maxLength: 4096}
      responses:
        "200":
          description: The new entry of the audit trail.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [id, by, value, reason, actor, entriesAffected, createdAt]
                properties:
                  id: {type: string, format: uuid}
                  by: {$ref: "#/components/schemas/RevocationKind"}
                  value: {type: string}
                  reason: {type: string}
                  actor: {type: string}
                  entriesAffected: {$ref: "#/components/schemas/Count"}
                  createdAt: {type: string, format: date-time}
        default: {$ref: "#/components/responses/Error"}
  /v1/proofs/{proofRoot}:
    get:
      summary: List the chunks of evidence that the server holds
      security: [{token: [read]}]
      parameters:
        - {name: proofRoot, in: path, required: true, schema: {$ref: "#/components/schemas/Hash"}}
        - {name: cursor, in: query, description: The `nextCursor` of the page before., schema: {type: string}}
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 100}}
        - {name: includeData, in: query, description: Add each chunk's data and proof., schema: {type: boolean, default: false}}
      responses:
        "200":
          description: One page of chunks, in order.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [proofRoot, totalChunks, heldChunks, totalSize, chunks, hasMore]
                properties:
                  proofRoot: {$ref: "#/components/schemas/Hash"}
                  totalChunks: {$ref: "#/components/schemas/Count"}
                  heldChunks: {$ref: "#/components/schemas/Count"}
                  totalSize: {type: integer, minimum: 0, description: The bytes of the chunks that are held.}
                  chunks: {type: array, items: {$ref: "#/components/schemas/Chunk", unevaluatedProperties: false}}
                  hasMore: {type: boolean}
                  nextCursor: {type: string}
        default: {$ref: "#/components/responses/Error"}
  /v1/proofs/{proofRoot}/chunks/{index}:
    get:
      summary: Download a chunk, with the proof that it is under its root
      security: [{token: [read]}]
      parameters:
        - {name: proofRoot, in: path, required: true, schema: {$ref: "#/components/schemas/Hash"}}
        - {name: index, in: path, required: true, schema: {$ref: "#/components/schemas/Count"}}
      responses:
        "200":
          description: The chunk.
          content:
            application/json:
              schema:
                $ref: "#/components/schemas/Chunk"
                unevaluatedProperties: false
                required: [proofRoot, totalChunks, proof, data]
                properties:
                  proofRoot: {$ref: "#/components/schemas/Hash"}
                  totalChunks: {$ref: "#/components/schemas/Count"}
        default: {$ref: "#/components/responses/Error"}
    put:
      summary: Upload a chunk
      description: What a download returns is a valid body.
      security: [{token: [share]}]
      parameters:
        - {name: proofRoot, in: path, required: true, schema: {$ref: "#/components/schemas/Hash"}}
        - {name: index, in: path, required: true, schema: {$ref: "#/components/schemas/Count"}}
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [totalChunks, proof, data]
              properties:
                totalChunks: {type: integer, minimum: 1}
                proof: {$ref: "#/components/schemas/AuditPath"}
                data: {type: string, contentEncoding: base64}
      responses:
        "200":
          description: The server had it.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Chunk", unevaluatedProperties: false}
        "201":
          description: It is stored.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Chunk", unevaluatedProperties: false}
        "422": {$ref: "#/components/responses/Error", description: The proof does not lead to the root.}
        default: {$ref: "#/components/responses/Error"}

  # The mirror of OSV.
  /osv/ecosystems.txt:
    get:
      summary: The ecosystems of the mirror, one a line
      description: >-
        /osv is laid out like OSV's bucket. With --open-osv, it and /v1/vulns, /v1/query and
        /v1/querybatch need no token. A reply gives the age of its data in Larder-As-Of, a feed's
        last check against OSV in Larder-Checked-At, and an unsigned import in Larder-Unsigned.
      security: [{token: [read]}]
      responses:
        "200":
          description: Sorted names.
          content: {text/plain: {}}
        default: {$ref: "#/components/responses/Error"}
  /osv/{ecosystem}/all.zip:
    get:
      summary: Every record of an ecosystem
      security: [{token: [read]}]
      parameters:
        - {name: ecosystem, in: path, required: true, schema: {type: string}}
      responses:
        "200":
          description: A flat zip of ID.json files, with an ETag.
          content: {application/zip: {}}
        "206":
          description: The range that was asked for.
          content: {application/zip: {}, multipart/byteranges: {}}
        "304": {description: The zip has the ETag in If-None-Match.}
        "412": {description: The zip does not have the ETag in If-Match.}
        "416":
          description: The range lies outside the zip.
          content: {text/plain: {}}
        default: {$ref: "#/components/responses/Error"}
  /osv/{ecosystem}/modified_id.csv:
    get:
      summary: The time and the id of every record of an ecosystem
      security: [{token: [read]}]
      parameters:
        - {name: ecosystem, in: path, required: true, schema: {type: string}}
      responses:
        "200":
          description: Lines of TIME,ID, the newest first, with no header.
          content: {text/csv: {}}
        default: {$ref: "#/components/responses/Error"}
  /osv/{ecosystem}/{file}:
    get:
      summary: One record of an ecosystem
      security: [{token: [read]}]
      parameters:
        - {name: ecosystem, in: path, required: true, schema: {type: string}}
        - {name: file, in: path, required: true, schema: {type: string}, description: ID.json}
      responses:
        "200":
          description: The record as its source wrote it.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/OSVRecord"}
        default: {$ref: "#/components/responses/Error"}
  /v1/vulns/{id}:
    get:
      summary: One record, from any feed
      description: An id that is only an alias gives 404, with a message that ends with the ids of its records.
      security: [{token: [read]}]
      parameters:
        - {name: id, in: path, required: true, schema: {type: string}}
      responses:
        "200":
          description: The record, withdrawn or not, with an ETag.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/OSVRecord"}
        "304": {description: The record has the ETag in If-None-Match.}
        default: {$ref: "#/components/responses/Error"}
  /v1/query:
    post:
      summary: The records that affect a package
      description: >-
        What the mirror cannot check is 400 and never an empty answer: an ecosystem or a release
        that it has no advisories for, an unknown purl type, a commit, an unusable version.
      security: [{token: [read]}]
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/OSVQuery"}
      responses:
        "200":
          description: Whole records in order of id, all on one page, or {} for none.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                properties:
                  vulns: {type: array, minItems: 1, items: {$ref: "#/components/schemas/OSVRecord"}}
        default: {$ref: "#/components/responses/Error"}
  /v1/querybatch:
    post:
      summary: The ids of the records that affect each of several packages
      description: One query that /v1/query would refuse fails the batch, with its index in the message.
      security: [{token: [read]}]
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              properties:
                queries: {type: array, maxItems: 1000, items: {$ref: "#/components/schemas/OSVQuery"}}
      responses:
        "200":
          description: A result for each query, in their order.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: false
                required: [results]
                properties:
                  results:
                    type: array
                    items:
                      type: object
                      additionalProperties: false
                      properties:
                        vulns:
                          type: array
                          minItems: 1
                          items:
                            type: object
                            additionalProperties: false
                            required: [id]
                            properties:
                              id: {type: string}
                              modified: {type: string, format: date-time}
        default: {$ref: "#/components/responses/Error"}

  # Federated search.
  /search/federated:
    post:
      summary: Ask one question of every repository in the server's workspace
      description: >-
        It answers as `larder fed query --json` does, from the indexes that the operator builds.
        If some repositories fail, the others answer and `repos` names them. With `strict`, or if
        none can answer, the reply is 409 for a missing index and otherwise 500. A server that was
        started without a workspace replies 404.
      security: [{token: [read]}]
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: "#/components/schemas/SearchRequest"}
      responses:
        "200":
          description: The hits, which may be none.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/SearchResponse"}
        default: {$ref: "#/components/responses/Error"}

  # Metrics and pages.
  /metrics:
    get:
      summary: This replica's counters, and the sizes of the stores, for Prometheus
      security: [{token: [read]}]
      responses:
        "200":
          description: The text exposition format, version 0.0.4.
          content:
            text/plain:
              schema: {type: string}
        default: {$ref: "#/components/responses/Error"}
  /:
    get:
      summary: A page of hit rates, sizes and the ages of the feeds
      security: [{token: [read]}]
      responses:
        "200": {$ref: "#/components/responses/Page"}
        default: {$ref: "#/components/responses/Error"}
  /ui/decisions:
    get:
      summary: A page that lists decisions in the order of their keys, or shows one
      security: [{token: [read]}]
      parameters:
        - {name: after, in: query, description: The VeriKey that the list follows., schema: {type: string}}
        - {name: key, in: query, description: The VeriKey of one decision to show., schema: {type: string}}
      responses:
        "200": {$ref: "#/components/responses/Page"}
        "400": {$ref: "#/components/responses/Page"}
        "404": {$ref: "#/components/responses/Page"}
        default: {$ref: "#/components/responses/Error"}
  /ui/decisions/{veriKey}:
    get:
      summary: A page of a decision's verdict, findings and trust score
      security: [{token: [read]}]
      parameters:
        - {name: veriKey, in: path, required: true, schema: {type: string}}
      responses:
        "200": {$ref: "#/components/responses/Page"}
        "400": {$ref: "#/components/responses/Page"}
        "404": {$ref: "#/components/responses/Page"}
        default: {$ref: "#/components/responses/Error"}
  /ui/decisions/{veriKey}/proof:
    get:
      summary: A page of a decision's Merkle tree, with each chunk verified
      security: [{token: [read]}]
      parameters:
        - {name: veriKey, in: path, required: true, schema: {type: string}}
        - {name: page, in: query, schema: {type: integer, minimum: 1, default: 1}}
      responses:
        "200": {$ref: "#/components/responses/Page"}
        "400": {$ref: "#/components/responses/Page"}
        "404": {$ref: "#/components/responses/Page"}
        default: {$ref: "#/components/responses/Error"}
  /ui/decisions/{veriKey}/badge.svg:
    get:
      summary: A decision's badge
      security: [{token: [read]}]
      parameters:
        - {name: veriKey, in: path, required: true, schema: {type: string}}
      responses:
        "200": {$ref: "#/components/responses/Badge"}
        "404": {$ref: "#/components/responses/Badge"}
        default: {$ref: "#/components/responses/Error"}
  /ui/revocations:
    get:
      summary: A page of the audit trail, the newest entry first
      security: [{token: [read]}]
      parameters:
        - {name: page, in: query, schema: {type: integer, minimum: 1, default: 1}}
        - {name: automatic, in: query, description: "If present, the notes of triggers are listed too.", schema: {type: string}}
      responses:
        "200": {$ref: "#/components/responses/Page"}
        "400": {$ref: "#/components/responses/Page"}
        default: {$ref: "#/components/responses/Error"}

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
    Page:
      description: A page for a browser.
      content:
        text/html:
          schema: {type: string}
    Badge:
      description: The verdict and the trust score, or why the decision does not count.
      content:
        image/svg+xml:
          schema: {type: string}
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
    Hash: {type: string, pattern: "^sha256:[0-9a-f]{64}$", description: "A request may leave out the prefix, or use upper case."}
    Score: {type: integer, minimum: 0, maximum: 100}
    RevocationKind: {enum: [signer, signer_set_hash, policy_hash, feed_epoch, verikey, pattern, expired, lift]}
    DecisionDigest:
      type: object
      additionalProperties: false
      required: [digestVersion, veriKey, verdictHash, proofRoot, replaySeed, trustScore, createdAt, expiresAt]
      properties:
        digestVersion: {const: v1}
        veriKey: {$ref: "#/components/schemas/Hash"}
        verdictHash: {$ref: "#/components/schemas/Hash"}
        proofRoot: {$ref: "#/components/schemas/Hash"}
        replaySeed:
          type: object
          required: [feedIds, ruleIds]
          properties:
            feedIds: {type: array, items: {type: string}}
            ruleIds: {type: array, items: {type: string}}
        trustScore: {$ref: "#/components/schemas/Score"}
        createdAt: {type: string, format: date-time}
        expiresAt: {type: string, format: date-time}
    DecisionEntry:
      type: object
      required: [decision, policyHash, signerSetHash, feedEpoch]
      properties:
        decision: {$ref: "#/components/schemas/DecisionDigest"}
        policyHash: {$ref: "#/components/schemas/Hash"}
        signerSetHash: {$ref: "#/components/schemas/Hash"}
        feedEpoch: {type: string, minLength: 1, description: Opaque. A later one is greater as text.}
        signers: {type: array, items: {$ref: "#/components/schemas/Hash"}, description: What an invalidation by `signer` picks by.}
        sourceHash: {$ref: "#/components/schemas/Hash"}
        verdict: {enum: [pass, fail]}
        trust:
          type: object
          required: [reachability, sbomCompleteness, vexCoverage, policyFreshness, signerTrust]
          additionalProperties: {$ref: "#/components/schemas/Score"}
        totalChunks: {$ref: "#/components/schemas/Count"}
        unsignedFeeds: {type: boolean}
        ruleExpiresAt: {type: string, format: date-time}
        signature:
          type: object
          description: A DSSE envelope over an in-toto statement whose predicate is the other fields.
          required: [payloadType, payload, signatures]
    StoredDecision:
      $ref: "#/components/schemas/DecisionEntry"
      description: The decision that has the key now.
      unevaluatedProperties: false
      required: [outcome]
      properties:
        outcome: {enum: [created, replaced, upgraded, same]}
    AuditPath: {type: array, items: {$ref: "#/components/schemas/Hash"}, description: The RFC 6962 path from the leaf to the root.}
    Chunk:
      type: object
      required: [chunkId, index, hash, size, contentType]
      properties:
        chunkId: {type: string, format: uuid}
        index: {$ref: "#/components/schemas/Count"}
        hash: {$ref: "#/components/schemas/Hash", description: The plain SHA-256 of the data.}
        size: {$ref: "#/components/schemas/Count"}
        contentType: {type: string}
        proof: {$ref: "#/components/schemas/AuditPath"}
        data: {type: string, contentEncoding: base64}

    # The mirror of OSV.
    OSVRecord:
      type: object
      description: A record in the OSV schema.
      required: [id]
      properties:
        id: {type: string}
    OSVQuery:
      type: object
      required: [package]
      properties:
        package:
          type: object
          description: A purl, or a name and an ecosystem.
          properties:
            purl: {type: string}
            name: {type: string}
            ecosystem: {type: string}
        version: {type: string, description: "With none here or in the purl, all the package's records match."}

    # Federated search.
    SearchMode: {enum: [code, prose, deps, vulns]}
    SearchRequest:
      type: object
      additionalProperties: false
      required: [query]
      properties:
        query: {type: string, minLength: 1, maxLength: 8192}
        modes: {type: array, items: {$ref: "#/components/schemas/SearchMode"}, default: [code, prose]}
        regex: {type: boolean, default: false}
        caseSensitive: {type: boolean, default: false}
        paths: {type: array, items: {type: string}, description: "Globs. A leading ! leaves files out."}
        langs: {type: array, items: {type: string}}
        top: {type: integer, minimum: 1, maximum: 500, default: 10}
        topPerRepo: {type: integer, minimum: 1, maximum: 1000}
        all: {type: boolean, default: false, description: "Every matching line. More than 100,000 are refused with 400."}
        rrfK: {type: integer, minimum: 1, maximum: 1000000, default: 60}
        select: {type: array, items: {type: string}, description: Adds repositories and never narrows.}
        tags: {type: array, items: {type: string}}
        repoFilter: {type: array, items: {type: string}}
        includeDisabled: {type: boolean, default: false}
        cohorts: {type: array, items: {type: string}}
        allowUnsafeMix: {type: boolean, default: false}
        asOf: {type: string, description: An RFC 3339 time or the id of a kept build.}
        strict: {type: boolean, default: false}
        noCache: {type: boolean, default: false}
        debugIncludePaths: {type: boolean, default: false, description: Needs the admin scope too.}
    SearchResponse:
      type: object
      additionalProperties: false
      required: [cache, hits, truncated, repos, warnings, meta]
      properties:
        cache:
          type: object
          additionalProperties: false
          required: [hit, key]
          properties:
            hit: {type: boolean}
            key: {type: string, pattern: "^[0-9a-f]{40}$"}
        hits: {type: array, items: {$ref: "#/components/schemas/SearchHit"}}
        truncated: {type: boolean}
        repos: {type: array, items: {$ref: "#/components/schemas/SearchRepo"}}
        feeds: {type: array, items: {type: object, required: [ecosystem, epoch]}}
        warnings: {type: array, items: {type: string, pattern: "^WARN_[A-Z_]+: "}}
        meta: {type: object, required: [repoSetId, manifestHash, cohorts, limits, merge]}
    SearchHit:
      type: object
      additionalProperties: false
      required: [repo, repoId, mode, path, line, text, score, match]
      properties:
        repo: {type: string, description: "The alias, or the id where there is none."}
        repoId: {type: string}
        mode: {$ref: "#/components/schemas/SearchMode"}
        path: {type: string}
        line: {$ref: "#/components/schemas/Count"}
        text: {type: string}
        score: {type: number}
        match: {type: array, minItems: 2, maxItems: 2, items: {$ref: "#/components/schemas/Count"}, description: Byte offsets in text.}
        ecosystem: {type: string}
        package: {type: string}
        version: {type: string}
        unchecked: {type: string, description: Why the version could not be compared.}
        advisory: {type: object, required: [id, ids, aliases, severity]}
    SearchRepo:
      type: object
      additionalProperties: false
      required: [id, status]
      properties:
        id: {type: string}
        alias: {type: string}
        status: {enum: [ok, excluded, missing_index, error]}
        error: {type: string}
        build: {type: string}
        cohort: {type: string}
        indexedAt: {type: string, format: date-time}
        skipped: {type: object, additionalProperties: {$ref: "#/components/schemas/Count"}}
        root: {type: string}
