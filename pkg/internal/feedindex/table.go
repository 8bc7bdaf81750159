package feedindex

import (
	"cmp"
	"encoding/binary"
	"hash/crc32"
	"slices"
	"sort"
	"strings"
	"sync/atomic"

	"github.com/larder-cli/larder/pkg/internal/varenc"
)

const (
	hashSize   = 4
	offsetSize = 8
	// keysPerBucket makes a bucket about a page.
	keysPerBucket = 1024
)

// table maps keys to values. Its slots are in order of the keys' hashes:
//
//	values    for each slot a checksum, the key and the value
//	offsets   where each slot's value starts, and where the last ends
//	hashes    the hash of each slot's key, cut into buckets by range
//
// Most packages have no advisory, and a miss reads only a bucket: four bytes for each key.
type table struct {
	offsetsAt, hashesAt int64
	buckets             []bucket
}

type bucket struct {
	firstSlot, slots int64
	checksum         uint32
	hashes           atomic.Pointer[[]byte]
}

// hashOf is FNV-1a.
func hashOf(key string) uint32 {
	hash := uint32(2166136261)
	for i := range len(key) {
		hash = (hash ^ uint32(key[i])) * 16777619
	}
	return hash
}

func (t *table) bucketOf(hash uint32) *bucket {
	return &t.buckets[uint64(hash)*uint64(len(t.buckets))>>32]
}

// slotChecksum takes in the slot's number, so that a wrong offset cannot pass off another slot's value.
func slotChecksum(slot int64, content []byte) uint32 {
	return crc32.Update(uint32(slot)+1, crc32.IEEETable, content)
}

func (t *table) pack(data []byte) []byte {
	data = varenc.AppendNumber(varenc.AppendNumber(data, t.offsetsAt), t.hashesAt)
	data = varenc.AppendNumber(data, len(t.buckets))
	for i := range t.buckets {
		data = varenc.AppendNumber(varenc.AppendNumber(data, t.buckets[i].slots), t.buckets[i].checksum)
	}
	return data
}

func (t *table) unpack(reader *varenc.Reader) {
	t.offsetsAt, t.hashesAt = reader.Number(), reader.Number()
	t.buckets = make([]bucket, reader.Count())
	var slot int64
	for i := range t.buckets {
		b := &t.buckets[i]
		b.firstSlot, b.slots, b.checksum = slot, reader.Number(), uint32(reader.Number())
		slot += b.slots
	}
}

// pair is a key with part of its value.
type pair struct {
	hash       uint32
	key, value string
}

func pairOf(key, value string) pair { return pair{hashOf(key), key, value} }

// write joins the values of one key, in their sorted order.
func (t *table) write(out *output, pairs []pair) {
	slices.SortFunc(pairs, func(a, b pair) int {
		if a.hash != b.hash {
			return cmp.Compare(a.hash, b.hash)
		}
		return cmp.Or(strings.Compare(a.key, b.key), strings.Compare(a.value, b.value))
	})
	var offsets, hashes, content []byte
	for slot := int64(0); len(pairs) > 0; slot++ {
		first := pairs[0]
		content = varenc.AppendText(content[:0], first.key)
		for ; len(pairs) > 0 && pairs[0].key == first.key; pairs = pairs[1:] {
			content = append(content, pairs[0].value...)
		}
		offsets = binary.LittleEndian.AppendUint64(offsets, uint64(out.size))
		hashes = binary.LittleEndian.AppendUint32(hashes, first.hash)
		out.writeUint32(slotChecksum(slot, content))
		out.write(content)
	}
	t.buckets = make([]bucket, len(hashes)/hashSize/keysPerBucket+1)
	for hash := range slices.Chunk(hashes, hashSize) {
		b := t.bucketOf(binary.LittleEndian.Uint32(hash))
		b.slots, b.checksum = b.slots+1, crc32.Update(b.checksum, crc32.IEEETable, hash)
	}
	t.offsetsAt = out.size
	out.write(binary.LittleEndian.AppendUint64(offsets, uint64(out.size)))
	t.hashesAt = out.size
	out.write(hashes)
}

// lookup returns "" for a key that is not there. No value is empty.
func (t *table) lookup(in input, key string) (string, error) {
	if len(t.buckets) == 0 {
		return "", damaged("a table has no bucket")
	}
	hash := hashOf(key)
	b := t.bucketOf(hash)
	hashes, err := t.load(in, b)
	if err != nil {
		return "", err
	}
	count := len(hashes) / hashSize
	hashAt := func(i int) uint32 { return binary.LittleEndian.Uint32(hashes[i*hashSize:]) }
	for i := sort.Search(count, func(i int) bool { return hashAt(i) >= hash }); i < count && hashAt(i) == hash; i++ {
		var found string
		err := t.readSlots(in, b.firstSlot+int64(i), 1, func(candidate, value string) error {
			if candidate == key {
				found = value
			}
			return nil
		})
		if found != "" || err != nil {
			return found, err
		}
	}
	return "", nil
}

func (t *table) load(in input, b *bucket) ([]byte, error) {
	if loaded := b.hashes.Load(); loaded != nil {
		return *loaded, nil
	}
	hashes, err := in.read(t.hashesAt+b.firstSlot*hashSize, b.slots*hashSize)
	if err != nil {
		return nil, err
	}
	if crc32.ChecksumIEEE(hashes) != b.checksum {
		return nil, damaged("a bucket fails its checksum")
	}
	b.hashes.Store(&hashes)
	return hashes, nil
}

// each visits every key, in no useful order.
func (t *table) each(in input, visit func(key, value string) error) error {
	for i := range t.buckets {
		if err := t.readSlots(in, t.buckets[i].firstSlot, t.buckets[i].slots, visit); err != nil {
			return err
		}
	}
	return nil
}

func (t *table) readSlots(in input, first, count int64, visit func(key, value string) error) error {
	offsets, err := in.read(t.offsetsAt+first*offsetSize, (count+1)*offsetSize)
	if err != nil {
		return err
	}
	if count < 0 || count >= int64(len(offsets)) {
		return damaged("a bucket has an impossible size")
	}
	offsetAt := func(i int64) int64 { return int64(binary.LittleEndian.Uint64(offsets[i*offsetSize:])) }
	values, err := in.read(offsetAt(0), offsetAt(count)-offsetAt(0))
	if err != nil {
		return err
	}
	for i := range count {
		size := offsetAt(i+1) - offsetAt(i)
		if size < crc32.Size || size > int64(len(values)) ||
			binary.LittleEndian.Uint32(values) != slotChecksum(first+i, values[crc32.Size:size]) {
			return damaged("a value fails its checksum")
		}
		reader := varenc.NewReader(string(values[crc32.Size:size]))
		if err := visit(reader.Text(), reader.Rest()); err != nil {
			return err
		}
		values = values[size:]
	}
	return nil
}
