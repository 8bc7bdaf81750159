package attest_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/larder-cli/larder/pkg/attest"
	"github.com/larder-cli/larder/pkg/fault"
)

const noteType = "https://example.org/note/v1"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func fileOf(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "key.pem")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func pemOf(kind string, der []byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
}

func curveKey(curve elliptic.Curve) string {
	return pemOf("EC PRIVATE KEY", must(x509.MarshalECPrivateKey(must(ecdsa.GenerateKey(curve, rand.Reader)))))
}

func TestAStrangerIsToldFromABadSignature(t *testing.T) {
	stranger := attest.Keyring{must(attest.GenerateKey()).Public()}
	for _, key := range []*attest.PrivateKey{must(attest.GenerateKey()), must(attest.LoadPrivateKey(fileOf(t, curveKey(elliptic.P256()))))} {
		envelope := must(attest.Sign(key, attest.Statement[string]{PredicateType: noteType, Predicate: "pass"}))
		if signers, err := stranger.With(key).Verify(envelope); err != nil || !slices.Equal(signers, []string{key.Fingerprint()}) {
			t.Errorf("trusted: got %v, %v", signers, err)
		}
		if _, err := stranger.Verify(envelope); !errors.Is(err, attest.ErrUntrusted) {
			t.Errorf("a stranger's: got %v", err)
		}
		if _, err := attest.Decode[string](envelope, "https://example.org/other/v1"); fault.KindOf(err) != fault.Unverified {
			t.Errorf("another predicate type: got %v", err)
		}
		envelope.PayloadType += "x"
		if _, err := stranger.With(key).Verify(envelope); !errors.Is(err, attest.ErrBadSignature) {
			t.Errorf("altered: got %v", err)
		}
	}
}

func TestTheClaimedKeyIDDecidesNothing(t *testing.T) {
	key, other := must(attest.GenerateKey()), must(attest.GenerateKey())
	envelope := must(attest.Sign(key, attest.Statement[string]{PredicateType: noteType}))
	envelope.Signatures[0].KeyID = other.Fingerprint()
	signers, err := attest.Keyring{key.Public(), other.Public()}.Verify(envelope)
	if err != nil || !slices.Equal(signers, []string{key.Fingerprint()}) {
		t.Errorf("got %v, %v", signers, err)
	}
}

func TestKeyFilesSurviveEditorsAndShells(t *testing.T) {
	key := must(attest.GenerateKey())
	text := pemOf("PUBLIC KEY", key.Public().DER())
	for name, variant := range map[string]string{
		"CRLF":             strings.ReplaceAll(text, "\n", "\r\n"),
		"byte order marks": "\ufeff" + text + "\ufeff" + text,
		"UTF-16":           must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)),
		"no final newline": strings.TrimSpace(text),
		"indented":         "  " + strings.ReplaceAll(text, "\n", " \n  "),
		"with a comment":   "# the release key\n" + text,
	} {
		ring, err := attest.LoadKeyring(fileOf(t, variant))
		if err != nil || !slices.Equal(ring.Fingerprints(), []string{key.Fingerprint()}) {
			t.Errorf("%s: got %v, %v", name, ring.Fingerprints(), err)
		}
	}
}

func TestUnusableKeysAreNamed(t *testing.T) {
	public := pemOf("PUBLIC KEY", must(attest.GenerateKey()).Public().DER())
	asSigner := func(path string) error { _, err := attest.LoadPrivateKey(path); return err }
	asTrusted := func(path string) error { _, err := attest.LoadKeyring(path); return err }
	for _, c := range []struct {
		load        func(string) error
		text, cause string
	}{
		{asTrusted, "", "holds no PEM key"},
		{asTrusted, public + public[:60], "damaged PEM block"},
		{asTrusted, curveKey(elliptic.P256()), `"EC PRIVATE KEY"`},
		{asSigner, public, `"PUBLIC KEY"`},
		{asSigner, curveKey(elliptic.P384()), "neither an Ed25519 nor a P-256"},
		{asSigner, pemOf("ENCRYPTED PRIVATE KEY", []byte("x")), "is encrypted"},
	} {
		if err := c.load(fileOf(t, c.text)); fault.KindOf(err) != fault.Invalid || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("got %v; want %q", err, c.cause)
		}
	}
}
