package inputs

import (
	"encoding/binary"
	"errors"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/filestamp"
)

// fixedSize is what follows a name and its zero byte: the hash, the stamp's four numbers and a flag.
const fixedSize = len(Hash{}) + 4*8 + 1

// Append adds the snapshot's binary form to data. JSON would take longer to read than the files to stat.
func (s Snapshot) Append(data []byte) []byte {
	for _, file := range s {
		data = append(append(data, file.Name...), 0)
		data = append(data, file.Hash[:]...)
		for _, number := range [...]uint64{uint64(file.Stamp.Size), uint64(file.Stamp.Modified), uint64(file.Stamp.Changed), file.Stamp.Inode} {
			data = binary.LittleEndian.AppendUint64(data, number)
		}
		settled := byte(0)
		if file.Settled {
			settled = 1
		}
		data = append(data, settled)
	}
	return data
}

// Decode reads what [Snapshot.Append] wrote.
func Decode(data []byte) (Snapshot, error) {
	text := string(data) // One copy, which all the names share.
	files := make(Snapshot, 0, len(data)/(fixedSize+1))
	for at := 0; at < len(data); {
		length := strings.IndexByte(text[at:], 0)
		if length < 0 || at+length+1+fixedSize > len(data) {
			return nil, errors.New("the list of inputs is cut short")
		}
		fixed := data[at+length+1:]
		number := func(i int) uint64 { return binary.LittleEndian.Uint64(fixed[len(Hash{})+8*i:]) }
		files = append(files, File{
			Name:    text[at : at+length],
			Hash:    Hash(fixed),
			Stamp:   filestamp.Stamp{Size: int64(number(0)), Modified: int64(number(1)), Changed: int64(number(2)), Inode: number(3)},
			Settled: fixed[fixedSize-1] == 1,
		})
		at += length + 1 + fixedSize
	}
	return files, nil
}
