package querycache

import (
	"bufio"
	"bytes"
	"errors"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/larder-cli/larder/pkg/cache"
)

// Where an entry's line has its key and its time of last use.
const (
	keyEnd    = len(`"`) + 40
	usedStart = keyEnd + len(`":{"createdAt":"`) + len(timeLayout) + len(`","lastUsedAt":"`)
	usedEnd   = usedStart + len(timeLayout)
)

// scan looks through a file as [encode] lays it out. It returns each entry's
// key and time of last use, and all of the entry with this key. ok is false
// for any other file, about which [readAll] has the last word.
func scan(path, repoSetID, key string) (entries []*entry, ok bool) {
	file, info, err := cache.Open(path)
	if err != nil {
		return nil, false
	}
	defer file.Close()
	lines := bufio.NewReaderSize(file, int(min(max(info.Size(), 512), 64<<10)))
	first, _ := lines.ReadSlice('\n')
	if string(first) != header(repoSetID, gjson.GetBytes(first, "updatedAt").Str) {
		return nil, false
	}
	for {
		line, err := lines.ReadSlice('\n')
		if string(line) == footer {
			_, err := lines.Peek(1)
			return entries, err != nil
		}
		if len(line) < usedEnd || !bytes.HasSuffix(line[:usedStart], []byte(`"lastUsedAt":"`)) {
			return nil, false
		}
		e := &entry{key: string(line[1:keyEnd]), lastUsedAt: string(line[usedStart:usedEnd])}
		var whole strings.Builder
		for {
			if e.key == key {
				whole.Write(line)
			}
			if !errors.Is(err, bufio.ErrBufferFull) {
				break
			}
			line, err = lines.ReadSlice('\n')
		}
		if e.key == key {
			if e, ok = parseEntry(key, gjson.Parse(whole.String()[keyEnd+len(`":`):])); !ok {
				return nil, false
			}
		}
		entries = append(entries, e)
	}
}
