package attest

import (
	"bytes"
	"crypto"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"io"
	"io/fs"
	"os"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/larder-cli/larder/pkg/fault"
)

const (
	keyFileLimit = 1 << 20
	publicBlock  = "PUBLIC KEY"
	pkcs8Block   = "PRIVATE KEY"
	sec1Block    = "EC PRIVATE KEY"
	keygenHint   = "`larder prov keygen NAME` makes a pair: NAME.key signs, NAME.pub is trusted"
)

// LoadPrivateKey reads an unencrypted PKCS #8 or SEC 1 key from a PEM file.
func LoadPrivateKey(path string) (*PrivateKey, error) {
	blocks, err := readBlocks(path)
	if err != nil {
		return nil, err
	}
	for _, block := range blocks {
		if block.Type == "ENCRYPTED PRIVATE KEY" || block.Headers["DEK-Info"] != "" {
			return nil, fault.Invalid.Errorf("the key in %s is encrypted", path).
				WithHint("decrypt it with `openssl pkey -in %s`; --key also reads from a pipe", path)
		}
		if block.Type == pkcs8Block || block.Type == sec1Block {
			key, err := parsePrivateBlock(block)
			if err != nil {
				return nil, fault.Invalid.Errorf("cannot sign with %s: %w", path, err).WithHint(keygenHint)
			}
			return key, nil
		}
	}
	return nil, fault.Invalid.Errorf("%s holds no Ed25519 or P-256 private key: its PEM block is %q", path, blocks[0].Type).
		WithHint(keygenHint)
}

func parsePrivateBlock(block *pem.Block) (*PrivateKey, error) {
	var key crypto.PrivateKey
	var err error
	if block.Type == sec1Block {
		key, err = x509.ParseECPrivateKey(block.Bytes)
	} else {
		key, err = x509.ParsePKCS8PrivateKey(block.Bytes)
	}
	if err != nil {
		return nil, err
	}
	return newPrivateKey(key)
}

// LoadKeyring reads PEM files, each of one or more public keys.
func LoadKeyring(paths ...string) (Keyring, error) {
	var ring Keyring
	for _, path := range paths {
		blocks, err := readBlocks(path)
		if err != nil {
			return nil, err
		}
		for _, block := range blocks {
			key, err := parsePublicBlock(path, block)
			if err != nil {
				return nil, err
			}
			ring = append(ring, key)
		}
	}
	return ring, nil
}

func parsePublicBlock(path string, block *pem.Block) (*PublicKey, error) {
	if block.Type != publicBlock {
		err := fault.Invalid.Errorf("cannot trust %s: its PEM block is %q, not %q", path, block.Type, publicBlock)
		if block.Type == "CERTIFICATE" {
			return nil, err.WithHint("`openssl x509 -in %s -pubkey -noout` prints the certificate's key", path)
		}
		return nil, err.WithHint("pass the .pub file; `openssl pkey -in %s -pubout` prints a private key's public half", path)
	}
	key, err := ParsePublicKey(block.Bytes)
	if err != nil {
		return nil, fault.Invalid.Errorf("cannot trust %s: %w", path, err).WithHint(keygenHint)
	}
	return key, nil
}

// readBlocks returns at least one block.
func readBlocks(path string) ([]*pem.Block, error) {
	text, err := readText(path)
	if err != nil {
		return nil, fault.Invalid.Errorf("cannot read a key: %w", err).WithHint(keygenHint)
	}
	var blocks []*pem.Block
	for block, rest := pem.Decode(text); block != nil; block, rest = pem.Decode(rest) {
		blocks = append(blocks, block)
	}
	// pem.Decode passes over a broken block, which would drop a trusted key in silence.
	if len(blocks) != bytes.Count(text, []byte("-----BEGIN ")) {
		return nil, fault.Invalid.Errorf("%s holds a damaged PEM block", path).WithHint("copy the key file again")
	}
	if len(blocks) == 0 {
		return nil, fault.Invalid.Errorf("%s holds no PEM key", path).WithHint(keygenHint)
	}
	return blocks, nil
}

// readText undoes what shells and editors do to a pasted key: byte order marks, UTF-16, line ends, indentation.
func readText(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	raw, err := io.ReadAll(transform.NewReader(io.LimitReader(file, keyFileLimit), unicode.BOMOverride(transform.Nop)))
	if err != nil {
		return nil, err
	}
	var text []byte
	for line := range strings.FieldsFuncSeq(string(raw), func(r rune) bool { return r == '\n' || r == '\r' }) {
		text = append(append(text, strings.Trim(line, " \t\ufeff")...), '\n')
	}
	return text, nil
}

// Save writes the key, readable by its owner alone, and its public half as
// PEM files. It overwrites neither.
func (k *PrivateKey) Save(privatePath, publicPath string) error {
	der, err := x509.MarshalPKCS8PrivateKey(k.signer)
	if err != nil {
		return err
	}
	if err := createPEM(privatePath, 0o600, &pem.Block{Type: pkcs8Block, Bytes: der}); err != nil {
		return err
	}
	if err := createPEM(publicPath, 0o644, &pem.Block{Type: publicBlock, Bytes: k.public.der}); err != nil {
		_ = os.Remove(privatePath) // Half a pair would only block the next attempt.
		return err
	}
	return nil
}

func createPEM(path string, mode fs.FileMode, block *pem.Block) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if errors.Is(err, fs.ErrExist) {
		return fault.Invalid.Errorf("%s exists, and a key is never overwritten", path).WithHint("choose another name")
	}
	if err != nil {
		return fault.Invalid.Wrap(err).WithHint("choose a name in a directory that you can write to")
	}
	if err := errors.Join(pem.Encode(file, block), file.Sync(), file.Close()); err != nil {
		_ = os.Remove(path)
		return err
	}
	return nil
}
