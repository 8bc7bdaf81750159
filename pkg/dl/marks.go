package dl

import "os"

// An import's marks are kept a second time, in the name of an empty file, which
// no damage can alter. A rebuilt record would otherwise pass an unsigned file off
// as a download, and let garbage collection take what cannot be fetched again.

func (d *Downloader) markPath(id string, unsigned bool) string {
	if unsigned {
		return d.path(importsDir, id+".unsigned")
	}
	return d.path(importsDir, id+".signed")
}

// writeMark needs the manifest's lock.
func (d *Downloader) writeMark(file File) error {
	if !file.Imported {
		return nil
	}
	return d.root.WriteFile(d.markPath(idOf(file.URL), file.Unsigned), nil)
}

// dropMarks removes the marks of id, but for that of an imported file. It needs the manifest's lock.
func (d *Downloader) dropMarks(id string, but File) {
	for _, unsigned := range []bool{false, true} {
		if !but.Imported || but.Unsigned != unsigned {
			_ = os.Remove(d.markPath(id, unsigned)) // One that stays errs on the side of care.
		}
	}
}

func (d *Downloader) readMarks(id string) (imported, unsigned bool) {
	unsigned = exists(d.markPath(id, true))
	return unsigned || exists(d.markPath(id, false)), unsigned
}
