package attest

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/fault"
)

const (
	payloadType   = "application/vnd.in-toto+json"
	statementType = "https://in-toto.io/Statement/v1"
	// signatureLimit bounds the work that one envelope can ask for.
	signatureLimit = 16
)

// The reasons why [Keyring.Verify] fails. Both come as [fault.Unverified].
var (
	// ErrUntrusted means that no trusted key signed: there is no signature, or only a stranger's.
	ErrUntrusted = errors.New("no trusted key signed it")
	// ErrBadSignature means that a signature names a trusted key and does not hold.
	ErrBadSignature = errors.New("the signature does not match the content")
)

// Envelope is a DSSE envelope. Its JSON form is the standard one.
type Envelope struct {
	PayloadType string      `json:"payloadType"`
	Payload     []byte      `json:"payload"`
	Signatures  []Signature `json:"signatures"`
}

// Signature is one signature of an [Envelope].
type Signature struct {
	// KeyID is the fingerprint that the signer claims. Nothing signs it.
	KeyID string `json:"keyid"`
	Sig   []byte `json:"sig"`
}

// Subject is a thing that a statement is about.
type Subject struct {
	Name   string `json:"name"`
	Digest Digest `json:"digest"`
}

// Digest identifies a subject's content, in bare hex.
type Digest struct {
	SHA256 string `json:"sha256"`
}

// NewSubject takes a SHA-256 in hex, with or without "sha256:".
func NewSubject(name, digest string) Subject {
	return Subject{Name: name, Digest: Digest{SHA256: strings.TrimPrefix(digest, "sha256:")}}
}

// Statement is an in-toto statement whose predicate is a P.
type Statement[P any] struct {
	Subject       []Subject `json:"subject"`
	PredicateType string    `json:"predicateType"`
	Predicate     P         `json:"predicate"`
}

type typedStatement[P any] struct {
	Type string `json:"_type"`
	Statement[P]
}

// Sign puts statement in an envelope that key signed. With a nil key the envelope has no signature.
func Sign[P any](key *PrivateKey, statement Statement[P]) (*Envelope, error) {
	payload, err := json.Marshal(typedStatement[P]{Type: statementType, Statement: statement})
	if err != nil {
		return nil, err
	}
	envelope := &Envelope{PayloadType: payloadType, Payload: payload, Signatures: []Signature{}}
	if key == nil {
		return envelope, nil
	}
	signature, err := key.sign(envelope.signedBytes())
	if err != nil {
		return nil, err
	}
	envelope.Signatures = append(envelope.Signatures, Signature{KeyID: key.Fingerprint(), Sig: signature})
	return envelope, nil
}

// Decode returns the statement in envelope, which must be of predicateType.
// It checks no signature: that is [Keyring.Verify].
func Decode[P any](envelope *Envelope, predicateType string) (Statement[P], error) {
	var statement typedStatement[P]
	err := json.Unmarshal(envelope.Payload, &statement)
	switch {
	case envelope.PayloadType != payloadType:
		err = fmt.Errorf("its payload type is %q", envelope.PayloadType)
	case err != nil:
	case statement.Type != statementType:
		err = fmt.Errorf("its type is %q", statement.Type)
	case statement.PredicateType != predicateType:
		err = fmt.Errorf("its predicate type is %q", statement.PredicateType)
	}
	if err != nil {
		return Statement[P]{}, fault.Unverified.Errorf("the envelope holds no %s statement: %w", predicateType, err)
	}
	return statement.Statement, nil
}

// Verify returns the sorted fingerprints of the keys in r that signed
// envelope, which may be nil. It fails unless there is at least one.
func (r Keyring) Verify(envelope *Envelope) ([]string, error) {
	if envelope == nil {
		return nil, fault.Unverified.Wrap(ErrUntrusted)
	}
	if len(envelope.Signatures) > signatureLimit {
		return nil, fault.Unverified.Errorf("the envelope has more than %d signatures", signatureLimit)
	}
	message := envelope.signedBytes()
	var signers Keyring
	failure := ErrUntrusted
	for _, key := range r {
		for _, signature := range envelope.Signatures {
			if key.verify(message, signature.Sig) {
				signers = append(signers, key)
			} else if signature.KeyID == key.Fingerprint() {
				failure = ErrBadSignature
			}
		}
	}
	if len(signers) == 0 {
		return nil, fault.Unverified.Wrap(failure)
	}
	return signers.Fingerprints(), nil
}

// signedBytes is DSSE's pre-authentication encoding.
func (e *Envelope) signedBytes() []byte {
	prefix := fmt.Sprintf("DSSEv1 %d %s %d ", len(e.PayloadType), e.PayloadType, len(e.Payload))
	return slices.Concat([]byte(prefix), e.Payload)
}
