// Package prov is the machinery behind the public package of that name, which
// the server and bundles share: evaluation, the store's contract and the wire.
//
// A decision is kept under a VeriKey, the hash of all its inputs ([KeyParts]).
// Its evidence is cut into chunks under a Merkle tree ([Chunk]), from which the
// verdict can be recomputed with no network and no feed. A [Store] holds both,
// and the audit trail of what was revoked. docs/decisions.md has the formats.
package prov
