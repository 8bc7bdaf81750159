// Package attest signs and verifies in-toto statements in DSSE envelopes, with
// Ed25519 and P-256 keys in the PEM forms that openssl writes. It needs no
// network and no certificate authority: a signer is trusted because the caller
// holds its public key.
package attest

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
)

var errKeyType = errors.New("it is neither an Ed25519 nor a P-256 key")

// PublicKey verifies signatures.
type PublicKey struct {
	key crypto.PublicKey
	der []byte
}

// ParsePublicKey reads a key in DER SubjectPublicKeyInfo form.
func ParsePublicKey(der []byte) (*PublicKey, error) {
	key, err := x509.ParsePKIXPublicKey(der)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errKeyType, err)
	}
	return newPublicKey(key)
}

func newPublicKey(key crypto.PublicKey) (*PublicKey, error) {
	_, isEd25519 := key.(ed25519.PublicKey)
	if curve, ok := key.(*ecdsa.PublicKey); !isEd25519 && (!ok || curve.Curve != elliptic.P256()) {
		return nil, errKeyType
	}
	// Encoding it anew gives a key one fingerprint, so that no other spelling escapes a revocation.
	der, err := x509.MarshalPKIXPublicKey(key)
	if err != nil {
		return nil, err
	}
	return &PublicKey{key: key, der: der}, nil
}

// DER returns the key in SubjectPublicKeyInfo form.
func (k *PublicKey) DER() []byte { return slices.Clone(k.der) }

// Fingerprint names the key: "sha256:" and the hex SHA-256 of its DER form.
func (k *PublicKey) Fingerprint() string {
	sum := sha256.Sum256(k.der)
	return "sha256:" + hex.EncodeToString(sum[:])
}

func (k *PublicKey) verify(message, signature []byte) bool {
	switch key := k.key.(type) {
	case ed25519.PublicKey:
		return ed25519.Verify(key, message, signature)
	case *ecdsa.PublicKey:
		sum := sha256.Sum256(message)
		return ecdsa.VerifyASN1(key, sum[:], signature)
	}
	return false
}

// PrivateKey signs.
type PrivateKey struct {
	signer crypto.Signer
	public *PublicKey
}

// GenerateKey returns a new Ed25519 key.
func GenerateKey() (*PrivateKey, error) {
	_, key, err := ed25519.GenerateKey(rand.Reader)
	if err != nil {
		return nil, err
	}
	return newPrivateKey(key)
}

func newPrivateKey(key crypto.PrivateKey) (*PrivateKey, error) {
	signer, ok := key.(crypto.Signer)
	if !ok {
		return nil, errKeyType
	}
	public, err := newPublicKey(signer.Public())
	if err != nil {
		return nil, err
	}
	return &PrivateKey{signer: signer, public: public}, nil
}

// Public returns the key that verifies k's signatures.
func (k *PrivateKey) Public() *PublicKey { return k.public }

// Fingerprint is that of the public key.
func (k *PrivateKey) Fingerprint() string { return k.public.Fingerprint() }

func (k *PrivateKey) sign(message []byte) ([]byte, error) {
	if key, ok := k.signer.(ed25519.PrivateKey); ok {
		return ed25519.Sign(key, message), nil
	}
	sum := sha256.Sum256(message)
	return k.signer.Sign(rand.Reader, sum[:], crypto.SHA256)
}

// Keyring is a set of trusted keys.
type Keyring []*PublicKey

// With returns the keyring and the public half of key, which may be nil.
func (r Keyring) With(key *PrivateKey) Keyring {
	if key == nil {
		return r
	}
	return append(slices.Clip(r), key.public)
}

// Fingerprints returns the keys' fingerprints, sorted and distinct.
func (r Keyring) Fingerprints() []string {
	fingerprints := make([]string, len(r))
	for i, key := range r {
		fingerprints[i] = key.Fingerprint()
	}
	slices.Sort(fingerprints)
	return slices.Compact(fingerprints)
}
