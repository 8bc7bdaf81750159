package scan

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strconv"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/policy"
	"github.com/larder-cli/larder/pkg/internal/textenc"
)

// maxInputSize bounds a policy, a VEX document, an analysis and a baseline.
const maxInputSize = 256 << 20

// load reads a file, which may be a pipe, and parses it.
func load[T any](path string, parse func(name string, data []byte) (*T, error)) (*T, error) {
	data, err := readLimited(path)
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		err = failure.Err
	}
	if err != nil {
		return nil, fault.Invalid.Errorf("cannot read %s: %w", path, err).WithHint("name a file that exists and that you may read")
	}
	return parse(path, data)
}

func readLimited(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxInputSize+1))
	if len(data) > maxInputSize {
		return nil, fmt.Errorf("it is over the limit of %d MiB", maxInputSize>>20)
	}
	return data, err
}

// decode hands parse the text however it was saved, and words its errors.
func decode[T any](name string, data []byte, hint string, parse func(text []byte) (T, error)) (parsed T, err error) {
	text, err := textenc.Decode(data)
	if err == nil {
		if parsed, err = parse(text); err == nil {
			return parsed, nil
		}
	}
	line, err := explain(text, err)
	if line > 0 {
		name += ":" + strconv.Itoa(line)
	}
	return parsed, fault.Invalid.Errorf("%s: %w", name, err).WithHint("%s", hint)
}

// explain finds the line of an error, or 0, and the cause behind a decoder's complaint.
func explain(text []byte, err error) (line int, cause error) {
	lineAt := func(offset int) int { return 1 + bytes.Count(text[:min(offset, len(text))], []byte("\n")) }
	if at := bytes.Index(append([]byte("\n"), text...), []byte("\n<<<<<<<")); at >= 0 {
		return lineAt(at), errors.New("the file has merge-conflict markers")
	}
	if len(bytes.TrimSpace(text)) == 0 && !errors.Is(err, textenc.ErrTruncated) {
		return 0, errors.New("the file is empty")
	}
	if located, ok := errors.AsType[*policy.Error](err); ok {
		return located.Line, located.Err
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return 0, fmt.Errorf("%q cannot be a JSON %s", wrong.Field, wrong.Value)
	}
	syntax, malformed := errors.AsType[*json.SyntaxError](err)
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF), malformed && int(syntax.Offset) >= len(text):
		return lineAt(len(text)), errors.New("the file is truncated")
	case malformed:
		return lineAt(int(syntax.Offset)), fmt.Errorf("not valid JSON: %w", err)
	}
	return 0, err
}
