package oci

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/fault"
)

// credential is an entry among the "auths" of Docker's config.json. The zero value is none.
type credential struct {
	Username string `json:"username"`
	Password string `json:"password"`
	// IdentityToken is traded for access, and RegistryToken is access itself.
	IdentityToken string `json:"identitytoken"`
	RegistryToken string `json:"registrytoken"`
}

type dockerConfig struct {
	Auths map[string]struct {
		credential
		// Auth is user:password.
		Auth []byte `json:"auth"`
	} `json:"auths"`
	CredHelpers map[string]string `json:"credHelpers"`
	CredsStore  string            `json:"credsStore"`
}

// loadCredential returns what `docker login` stored for the registry of that name.
func loadCredential(ctx context.Context, configPath, name string) (credential, error) {
	text, err := os.ReadFile(configPath)
	if errors.Is(err, fs.ErrNotExist) || err == nil && len(bytes.TrimSpace(text)) == 0 {
		return credential{}, nil
	}
	var config dockerConfig
	if err == nil {
		err = json.Unmarshal(text, &config)
	}
	if err != nil {
		return credential{}, fault.Invalid.Errorf("read Docker's credentials: %w", err).WithHint("repair %s", configPath)
	}
	if helper := cmp.Or(config.CredHelpers[name], config.CredsStore); helper != "" {
		return askHelper(ctx, helper, name)
	}
	// Older versions of Docker filed a registry under its URL.
	for _, key := range append([]string{name}, slices.Sorted(maps.Keys(config.Auths))...) {
		if entry, ok := config.Auths[key]; ok && hostOf(key) == name {
			if len(entry.Auth) > 0 {
				entry.Username, entry.Password, _ = strings.Cut(string(entry.Auth), ":")
			}
			return entry.credential, nil
		}
	}
	return credential{}, nil
}

func hostOf(name string) string {
	host, _, _ := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(name, "https://"), "http://"), "/")
	return host
}

// askHelper runs one of Docker's credential helpers. Its output may hold a secret, so no error repeats it.
func askHelper(ctx context.Context, helper, name string) (credential, error) {
	program := "docker-credential-" + helper
	command := exec.CommandContext(ctx, program, "get")
	command.Stdin = strings.NewReader(name)
	output, err := command.Output()
	if err != nil && bytes.Contains(output, []byte("credentials not found")) {
		return credential{}, nil
	}
	var answer struct{ Username, Secret string }
	if err == nil && json.Unmarshal(output, &answer) != nil {
		err = errors.New("its answer is not JSON")
	}
	if err != nil {
		return credential{}, fault.Incomplete.Errorf("ask %s for credentials: %w", program, err).WithHint("check that `docker login %s` works", name)
	}
	if answer.Username == "<token>" {
		return credential{IdentityToken: answer.Secret}, nil
	}
	return credential{Username: answer.Username, Password: answer.Secret}, nil
}
