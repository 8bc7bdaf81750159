package osv

import (
	"fmt"
	"io"
	"sync"

	"github.com/larder-cli/larder/pkg/internal/feedindex"
)

// zipPlans keeps the latest plan for each ecosystem, because all of a mirror's clients ask for the same.
type zipPlans struct {
	mu     sync.Mutex
	latest map[string]zipPlan
}

type zipPlan struct {
	tag string
	zip *feedindex.Zip
}

// Archive returns the feed as the bucket's all.zip, which can be read until the
// feed is closed, and a tag that changes whenever the zip's bytes do.
func (f *Feed) Archive() (archive *io.SectionReader, tag string, err error) {
	// The digest alone will not do: the same records may be deflated in other ways.
	tag = fmt.Sprintf("%.16s-%08x", f.source.Digest, f.index.Checksum)
	plans := &f.client.plans
	plans.mu.Lock()
	defer plans.mu.Unlock()
	if plans.latest[f.source.Ecosystem].tag != tag {
		planned, err := f.index.PlanZip()
		if err != nil {
			return nil, "", f.fail(err)
		}
		if plans.latest == nil {
			plans.latest = map[string]zipPlan{}
		}
		plans.latest[f.source.Ecosystem] = zipPlan{tag, planned}
	}
	return plans.latest[f.source.Ecosystem].zip.Reader(f.index), tag, nil
}
