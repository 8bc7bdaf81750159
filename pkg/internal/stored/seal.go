package stored

import (
	"encoding/json"
	"fmt"
	"hash/crc32"

	"github.com/tidwall/gjson"
)

// Seal wraps a document with a version and a checksum, so that a flipped bit cannot change an answer.
// The checksum is of the bytes, so it holds when T gains a field.
func Seal[T any](version int64, content T) ([]byte, error) {
	encoded, err := json.Marshal(content)
	if err != nil {
		return nil, err
	}
	return fmt.Appendf(nil, `{"version":%d,"crc32":%d,"content":%s}`+"\n", version, crc32.ChecksumIEEE(encoded), encoded), nil
}

// Unseal returns what [Seal] wrapped. Its errors have a [Reason].
func Unseal[T any](data []byte, version int64) (T, error) {
	var content T
	fields := gjson.GetManyBytes(data, "version", "crc32", "content")
	if !gjson.ValidBytes(data) || fields[0].Type != gjson.Number || fields[0].Int() < 0 {
		return content, Corrupt("it is not JSON with a version")
	}
	if fields[0].Int() != version {
		return content, VersionError(fields[0].Int())
	}
	encoded := []byte(fields[2].Raw)
	if fields[1].Uint() != uint64(crc32.ChecksumIEEE(encoded)) || json.Unmarshal(encoded, &content) != nil {
		return content, Corrupt("it fails its checksum")
	}
	return content, nil
}
