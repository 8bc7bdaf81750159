package fetch

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"net/http"
	"os"
	"slices"
	"time"

	"github.com/larder-cli/larder/pkg/fault"
)

const (
	connectTimeout = 5 * time.Second
	idleTimeout    = 30 * time.Second
	maxRedirects   = 10
)

var errTooManyRedirects = errors.New("more than 10 redirects")

// publicHeaders may follow a redirect to another origin. Any other header may
// be a credential: forges and artifact stores each name their own.
var publicHeaders = []string{
	"Accept", "Accept-Encoding", "Content-Type", "If-Modified-Since", "If-None-Match", "If-Range", "Range", "User-Agent",
}

func newTransport(opts Options) (*http.Transport, error) {
	tlsConfig := &tls.Config{MinVersion: tls.VersionTLS12}
	if opts.CAFile != "" {
		pool, err := trustedCertificates(opts.CAFile)
		if err != nil {
			return nil, err
		}
		tlsConfig.RootCAs = pool
	}
	return &http.Transport{
		Proxy:               opts.Proxy,
		DialContext:         (&net.Dialer{Timeout: connectTimeout}).DialContext,
		TLSClientConfig:     tlsConfig,
		ForceAttemptHTTP2:   true,
		MaxIdleConnsPerHost: maxInFlight,
		IdleConnTimeout:     idleTimeout,
	}, nil
}

func trustedCertificates(path string) (*x509.CertPool, error) {
	const hint = "give --ca-file a PEM file of CA certificates"
	pem, err := os.ReadFile(path)
	if err != nil {
		return nil, fault.Invalid.Errorf("read the CA file: %w", err).WithHint(hint)
	}
	pool, err := x509.SystemCertPool()
	if err != nil {
		pool = x509.NewCertPool()
	}
	if !pool.AppendCertsFromPEM(pem) {
		return nil, fault.Invalid.Errorf("the CA file %s holds no certificate", path).WithHint(hint)
	}
	return pool, nil
}

// checkRedirect strips credentials once a chain of redirects has left its first origin.
func checkRedirect(next *http.Request, via []*http.Request) error {
	if len(via) > maxRedirects {
		return errTooManyRedirects
	}
	next.Header.Del("Referer") // It would repeat a token in the previous URL's query.
	foreign := func(hop *http.Request) bool { return !SameOrigin(hop.URL, via[0].URL) }
	if foreign(next) || slices.ContainsFunc(via, foreign) {
		for name := range next.Header {
			if !slices.Contains(publicHeaders, name) {
				delete(next.Header, name)
			}
		}
	}
	return nil
}
