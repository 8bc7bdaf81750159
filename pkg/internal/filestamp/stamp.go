// Package filestamp tells that a file has not changed, without reading it.
package filestamp

import "time"

// Stamp is what the file system says of a file without reading it. Programs
// cannot set Changed, so restoring a modification time hides nothing.
type Stamp struct {
	Size, Modified, Changed int64
	Inode                   uint64
}

// SettledAt reports whether the file system's clock has ticked since the last
// change. Any later write then changes the stamp, which may stand for the content.
func (s Stamp) SettledAt(now time.Time) bool {
	tick := 100 * time.Millisecond
	if s.Changed%int64(time.Second) == 0 {
		tick = 2 * time.Second // FAT, and others that count whole seconds.
	}
	return s.Changed != 0 && time.Unix(0, max(s.Changed, s.Modified)).Add(tick).Before(now)
}
