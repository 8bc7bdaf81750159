package provsql

import "github.com/larder-cli/larder/pkg/internal/sqldb"

// Schema returns the tables of a [Store].
//
// The specification has chunks refer to provcache_items(proof_root). No engine
// accepts that, as the column is not unique, and it cannot be made so: the same
// evidence decides again in each time window. Chunks refer to prov_proofs
// instead, which has one row for each root.
func Schema() sqldb.Schema {
	return sqldb.Schema{Name: "provcache", Steps: []string{`
		CREATE SCHEMA IF NOT EXISTS provcache;

		CREATE TABLE provcache.provcache_items (
			verikey         TEXT COLLATE "C" PRIMARY KEY,
			digest_version  TEXT NOT NULL,
			verdict_hash    TEXT NOT NULL,
			proof_root      TEXT COLLATE "C" NOT NULL,
			replay_seed     JSONB NOT NULL,
			policy_hash     TEXT NOT NULL,
			signer_set_hash TEXT NOT NULL,
			feed_epoch      TEXT COLLATE "C" NOT NULL,
			trust_score     INTEGER NOT NULL,
			hit_count       BIGINT DEFAULT 0,
			created_at      TIMESTAMPTZ NOT NULL,
			expires_at      TIMESTAMPTZ NOT NULL,
			updated_at      TIMESTAMPTZ NOT NULL,
			revoked_by      UUID,
			superseded_by   TEXT,
			origin          TEXT NOT NULL DEFAULT 'server',
			policy_path     TEXT,
			total_chunks    INTEGER NOT NULL DEFAULT 0,
			signer_keys     TEXT NOT NULL DEFAULT '',
			details         TEXT NOT NULL DEFAULT '{}',
			checksum        BIGINT NOT NULL DEFAULT 0
		);
		CREATE INDEX items_by_root ON provcache.provcache_items (proof_root);
		CREATE INDEX items_by_expiry ON provcache.provcache_items (expires_at) WHERE revoked_by IS NULL AND superseded_by IS NULL;
		CREATE INDEX items_by_policy ON provcache.provcache_items (policy_path, policy_hash) WHERE policy_path IS NOT NULL;

		CREATE TABLE provcache.prov_proofs (
			proof_root   TEXT COLLATE "C" PRIMARY KEY,
			total_chunks INTEGER NOT NULL,
			held_chunks  INTEGER NOT NULL,
			held_size    BIGINT NOT NULL,
			imported     BOOLEAN NOT NULL,
			backend      TEXT NOT NULL DEFAULT '',
			created_at   TIMESTAMPTZ NOT NULL,
			used_at      TIMESTAMPTZ NOT NULL
		);
		CREATE INDEX proofs_by_use ON provcache.prov_proofs (used_at, held_size) WHERE NOT imported AND held_size > 0;

		CREATE TABLE provcache.prov_evidence_chunks (
			chunk_id     UUID PRIMARY KEY,
			proof_root   TEXT COLLATE "C" NOT NULL REFERENCES provcache.prov_proofs (proof_root) ON DELETE CASCADE,
			chunk_index  INTEGER NOT NULL,
			chunk_hash   TEXT NOT NULL,
			blob_size    INTEGER NOT NULL,
			content_type TEXT NOT NULL,
			created_at   TIMESTAMPTZ NOT NULL,
			audit_path   TEXT NOT NULL,
			blob         BYTEA NOT NULL,
			UNIQUE (proof_root, chunk_index)
		);

		CREATE TABLE provcache.prov_revocations (
			revocation_id    UUID PRIMARY KEY,
			revocation_type  TEXT NOT NULL,
			target_hash      TEXT NOT NULL,
			reason           TEXT,
			actor            TEXT,
			entries_affected BIGINT NOT NULL,
			created_at       TIMESTAMPTZ NOT NULL,
			automatic        BOOLEAN NOT NULL DEFAULT FALSE,
			checksum         BIGINT NOT NULL DEFAULT 0
		);
		CREATE INDEX revocations_by_time ON provcache.prov_revocations (created_at);
		CREATE INDEX revocations_by_type ON provcache.prov_revocations (revocation_type)`,
	}}
}
