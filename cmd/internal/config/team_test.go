package config

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/spf13/pflag"
)

func TestTokenGoesOnlyToItsOwnServer(t *testing.T) {
	const home, other = "https://cache.example.org", "https://cache.example.org:8443"
	tests := []struct {
		name, file, envServer, envToken, target, want string
	}{
		{name: "file, own server", file: "server: " + home + "\ntoken: f", target: home + ":443/", want: "f"},
		{name: "file, other port", file: "server: " + home + "\ntoken: f", target: other},
		{name: "file, server from the environment", file: "server: " + home + "\ntoken: f", envServer: other, target: other},
		{name: "file without a server", file: "token: f", target: home},
		{name: "environment, own server", envServer: home, envToken: "e", target: home, want: "e"},
		{name: "environment, other server", envServer: home, envToken: "e", target: other},
		{name: "environment, no TLS", envServer: home, envToken: "e", target: "http://cache.example.org"},
		{name: "environment alone", file: "server: " + home + "\ntoken: f", envToken: "e", target: other, want: "e"},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			file := filepath.Join(t.TempDir(), "config.yaml")
			if err := os.WriteFile(file, []byte(tt.file), 0o600); err != nil {
				t.Fatal(err)
			}
			t.Setenv("LARDER_SERVER", tt.envServer)
			t.Setenv("LARDER_TOKEN", tt.envToken)
			values, err := Load(file, pflag.NewFlagSet("", pflag.ContinueOnError))
			if err != nil {
				t.Fatal(err)
			}
			if got := TokenFor(values, tt.target); got != tt.want {
				t.Errorf("token %q, want %q", got, tt.want)
			}
		})
	}
}
