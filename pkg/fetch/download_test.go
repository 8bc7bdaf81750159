package fetch

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"
)

// Resuming is tested through the binary, in testdata/script/dl_resume.txtar.
func TestDownloadHoldsToItsBound(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_ = http.NewResponseController(w).Flush() // The body then has no stated length.
		_, _ = w.Write(make([]byte, 1000))
	}))
	defer server.Close()
	path := filepath.Join(t.TempDir(), "body")
	if _, err := New(Options{}).Download(t.Context(), Download{URL: server.URL, Path: path, MaxBytes: 999}); !errors.Is(err, errTooLarge) {
		t.Errorf("over the bound: %v", err)
	}
	if _, err := os.Stat(path); err == nil {
		t.Error("a part of the body was left")
	}
	if got, err := New(Options{}).Download(t.Context(), Download{URL: server.URL, Path: path, MaxBytes: 1000}); got.Size != 1000 {
		t.Errorf("at the bound: %+v, %v", got, err)
	}
}
