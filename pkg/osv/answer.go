package osv

import (
	"encoding/hex"
	"errors"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/zeebo/blake3"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/internal/osvapi"
	"github.com/larder-cli/larder/pkg/internal/stored"
)

const (
	answerVersion = 1
	maxAnswerSize = 16 << 20
	answerPrefix  = "answer-"
)

// answer is what the API said of one package, kept in osv/query. A question
// with no ecosystem is for the records that have its name as an alias.
type answer struct {
	Question Package       `json:"question"`
	Vulns    []osvapi.Vuln `json:"vulns"`
	provenance
}

type provenance struct {
	Origin  string    `json:"source"`
	AskedAt time.Time `json:"askedAt"`
	// AsOf is AskedAt, unless a mirror said that its data is older.
	AsOf     time.Time `json:"asOf"`
	Unsigned bool      `json:"unsigned,omitempty"`
	// Mirror marks a reply from larder, which folds names as a feed does.
	Mirror bool `json:"mirror,omitempty"`
}

func (c *Client) provenanceOf(header http.Header) provenance {
	now := c.root.Now().UTC()
	origin := provenance{Origin: c.apiOrigin(), AskedAt: now, AsOf: now, Unsigned: header.Get(osvapi.UnsignedHeader) == "true"}
	if header.Get(osvapi.AsOfHeader) != "" {
		origin.AsOf, origin.Mirror = timeIn(header, osvapi.AsOfHeader, now), true
	}
	return origin
}

func (s store) answersDir() string { return s.root.Path("osv", "query") }

func (s store) answerPath(question Package) string {
	sum := blake3.Sum256([]byte(question.Ecosystem + "\x00" + question.Name + "\x00" + question.Version))
	return filepath.Join(s.answersDir(), answerPrefix+hex.EncodeToString(sum[:16])+jsonExtension)
}

func isAnswerFile(path string) bool { return strings.HasPrefix(filepath.Base(path), answerPrefix) }

// loadAnswer returns nil for a miss.
func (s store) loadAnswer(question Package) *answer {
	path := s.answerPath(question)
	held, info, err := s.readAnswer(path, path)
	if err == nil {
		s.root.Touch(path, info)
		return held
	}
	if reason, bad := stored.Reason(err); bad {
		s.root.Quarantine(path, info, reason, err)
	}
	return nil
}

// readAnswer validates the file at path as the answer that belongs at home.
func (s store) readAnswer(path, home string) (*answer, fs.FileInfo, error) {
	data, info, err := cache.ReadFile(path, maxAnswerSize)
	if err != nil {
		return nil, info, err
	}
	held, err := stored.Unseal[answer](data, answerVersion)
	if err == nil && s.answerPath(held.Question) != home {
		err = stored.Corrupt("it answers another question")
	}
	return &held, info, err
}

func (s store) saveAnswers(answers ...*answer) {
	for _, a := range answers {
		if !s.wrote(s.writeAnswer(a)) {
			return
		}
	}
}

// writeAnswer is atomic but not synced: a scan writes thousands, and the
// checksum catches what a power cut leaves of one.
func (s store) writeAnswer(a *answer) error {
	data, err := stored.Seal(answerVersion, a)
	if err != nil {
		return err
	}
	path := s.answerPath(a.Question)
	file, err := s.root.Create(path)
	if err != nil {
		return err
	}
	defer file.Discard()
	_, err = file.Write(data)
	if err := errors.Join(err, file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}
