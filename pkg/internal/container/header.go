package container

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"strconv"
	"strings"

	"github.com/larder-cli/larder/pkg/attest"
	"github.com/larder-cli/larder/pkg/fault"
)

const firstLineLimit = 128

// Header is what precedes the body. [Open] has checked that it is intact, not that it can be trusted.
type Header struct {
	Envelope *attest.Envelope
	// Signer is the key whose signature holds, or nil for an unsigned bundle.
	Signer *attest.PublicKey
	// Subjects are those of the statement, without the body.
	Subjects               []attest.Subject
	BodyDigest             string
	BodySize, ExpandedSize int64
}

func readEnvelope(source *bufio.Reader) (_ *attest.Envelope, size int64, _ error) {
	first, err := readLine(source, firstLineLimit)
	if err != nil {
		return nil, 0, err
	}
	if !resemblesFirstLine(string(first)) {
		return nil, 0, fault.Invalid.Errorf("it is not a larder bundle").
			WithHint("`larder prov export` and `larder cache export` write bundles")
	}
	line, err := readLine(source, envelopeLimit)
	if err != nil {
		return nil, 0, err
	}
	version, _, _ := strings.Cut(strings.TrimPrefix(string(first), magic), checksumMark)
	if string(first) != firstLine(version, line) {
		return nil, 0, Damaged("its header does not match its checksum")
	}
	if version != strconv.Itoa(formatVersion) {
		return nil, 0, fault.Invalid.Errorf("it is in bundle format %q, and this larder reads format %d", version, formatVersion).
			WithHint("upgrade larder")
	}
	var envelope attest.Envelope
	if err := json.Unmarshal(line, &envelope); err != nil {
		return nil, 0, Damaged("its envelope: %w", err)
	}
	return &envelope, int64(len(first) + len(line)), nil
}

// resemblesFirstLine tells a bundle that was cut short or hit in its first bytes from another kind of file.
func resemblesFirstLine(line string) bool {
	const tolerated = 1
	differences := 0
	for i := range min(len(line), len(magic)) {
		if line[i] != magic[i] {
			differences++
		}
	}
	return differences == 0 || differences <= tolerated && len(line) > len(magic)
}

// readLine returns a line with its line feed, or what there is before the end or the limit.
func readLine(source *bufio.Reader, limit int) ([]byte, error) {
	var line []byte
	for len(line) < limit {
		b, err := source.ReadByte()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		if line = append(line, b); b == '\n' {
			break
		}
	}
	return line, nil
}

func decodeHeader[C any](envelope *attest.Envelope) (header Header, contents C, err error) {
	statement, err := attest.Decode[predicate[C]](envelope, predicateType)
	if err != nil {
		return header, contents, Damaged("%w", err)
	}
	says := statement.Predicate
	if len(statement.Subject) == 0 || statement.Subject[0].Name != bodySubject || says.BodySize <= 0 || says.ExpandedSize <= 0 {
		return header, contents, Damaged("its statement does not describe its body")
	}
	signer, err := checkSignature(envelope, says.SignerKey)
	if err != nil {
		return header, contents, Damaged("%w", err)
	}
	return Header{
		Envelope: envelope, Signer: signer, Subjects: statement.Subject[1:],
		BodyDigest: statement.Subject[0].Digest.SHA256, BodySize: says.BodySize, ExpandedSize: says.ExpandedSize,
	}, says.Contents, nil
}

func checkSignature(envelope *attest.Envelope, signerKey []byte) (*attest.PublicKey, error) {
	if len(signerKey) == 0 && len(envelope.Signatures) == 0 {
		return nil, nil
	}
	signer, err := attest.ParsePublicKey(signerKey)
	if err != nil {
		return nil, errors.New("it is signed, and names no key that could have signed it")
	}
	if _, err := (attest.Keyring{signer}).Verify(envelope); err != nil {
		return nil, attest.ErrBadSignature
	}
	return signer, nil
}
