package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"

	ocispec "github.com/opencontainers/image-spec/specs-go/v1"
	"github.com/tidwall/gjson"
	"oras.land/oras-go/v2"
	"oras.land/oras-go/v2/content"
	"oras.land/oras-go/v2/registry"
	"oras.land/oras-go/v2/registry/remote"
	"oras.land/oras-go/v2/registry/remote/auth"

	"github.com/larder-cli/larder/internal/testkit"
)

// registryUsers has the user ci, whose password is hunter2.
const registryUsers = "ci:$2a$04$abcdefghijklmnopqrstuuV3duMsC0HpUex6N9qapiuOHHWkwRXVm\n"

// imageRepository is a repository in a real registry, as another client than larder sees it.
type imageRepository struct {
	*remote.Repository
	t *testing.T
}

func newImageRepository(t *testing.T) imageRepository {
	t.Helper()
	host := testkit.StartRegistry(t, registryUsers).Addr
	return imageRepository{t: t, Repository: &remote.Repository{
		Reference: registry.Reference{Registry: host, Repository: "team/app"}, PlainHTTP: true, SkipReferrersGC: true,
		Client: &auth.Client{Credential: auth.StaticCredential(host, auth.Credential{Username: "ci", Password: "hunter2"})},
	}}
}

func (r imageRepository) check(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r imageRepository) pack(artifactType string, opts oras.PackManifestOptions) ocispec.Descriptor {
	r.t.Helper()
	manifest, err := oras.PackManifest(r.t.Context(), r, oras.PackManifestVersion1_1, artifactType, opts)
	r.check(err)
	return manifest
}

func (r imageRepository) pushImage(tag string) (name string, manifest ocispec.Descriptor) {
	r.t.Helper()
	manifest = r.pack("application/vnd.example.app", oras.PackManifestOptions{ManifestAnnotations: map[string]string{"version": tag}})
	r.check(r.Tag(r.t.Context(), manifest, tag))
	return r.Reference.String() + ":" + tag, manifest
}

func (r imageRepository) referrersOf(image ocispec.Descriptor) []ocispec.Descriptor {
	r.t.Helper()
	referrers, err := registry.Referrers(r.t.Context(), r, image, "")
	r.check(err)
	return referrers
}

func (r imageRepository) login(u *user) {
	r.t.Helper()
	config := fmt.Sprintf(`{"auths":{%q:{"auth":"Y2k6aHVudGVyMg=="}}}`, r.Reference.Registry)
	r.check(os.MkdirAll(u.path("home", ".docker"), 0o777))
	r.check(os.WriteFile(u.path("home", ".docker", "config.json"), []byte(config), 0o600))
}

// decide evaluates the example application, and returns the VeriKey.
func (u *user) decide(args ...string) string {
	u.t.Helper()
	args = append([]string{"prov", "eval", "examples/app", "--advisories", "examples/advisories", "--json"}, args...)
	return gjson.Get(u.expect(1, args...).stdout, "decision.veriKey").String()
}

func (u *user) expectSaying(code int, text string, args ...string) {
	u.t.Helper()
	if got := u.expect(code, args...); !strings.Contains(got.stdout+got.stderr, text) || strings.Contains(got.stderr, "hunter2") {
		u.t.Errorf("larder %s should say %q:\n%s%s", strings.Join(args, " "), text, got.stdout, got.stderr)
	}
}

func TestADecisionTravelsWithItsImage(t *testing.T) {
	t.Parallel()
	repository, u := newImageRepository(t), newReader(t)
	name, image := repository.pushImage("1")
	repository.pack("application/vnd.example.sbom", oras.PackManifestOptions{Subject: &image})
	u.expect(0, "prov", "keygen", "release")
	u.expect(0, "prov", "keygen", "stranger")
	key := u.decide()
	attach := []string{"prov", "attach", key, name, "--key", "release.key"}
	take := []string{"--cache-dir", "auditor", "prov", "import", "--trust", "release.pub", "--image"}

	u.expectSaying(3, "docker login", attach...)
	repository.login(u)
	u.expectSaying(3, "offline", append(attach, "--offline")...)
	u.expectSaying(2, "no key to sign with", "prov", "attach", key, name)
	u.expectSaying(1, "has no image", "prov", "attach", key, name+"0", "--key", "release.key")
	u.expectSaying(1, "no decision is attached", append(take, name)...)
	u.expect(0, "prov", "attach", key, name, "--key", "stranger.key")
	u.expectSaying(4, "no trusted key signed it", append(take, name)...)
	u.expect(1, "--cache-dir", "auditor", "prov", "get", key)

	u.expect(0, append(attach, "-v")...)
	u.expectSaying(0, image.Digest.String(), append(attach, "-v")...)
	referrers := repository.referrersOf(image)
	if len(referrers) != 3 {
		t.Fatalf("got %v; want the SBOM and one bundle for each key", referrers)
	}
	u.expectSaying(0, "left out the referrer", append(take, repository.Reference.String()+"@"+image.Digest.String())...)
	u.expect(0, "--cache-dir", "auditor", "prov", "get", key)
	u.expect(0, "--cache-dir", "auditor", "--offline", "prov", "replay", key)

	// The same signed bundle, attached to another image by another tool.
	otherName, other := repository.pushImage("2")
	text, err := content.FetchAll(t.Context(), repository, referrers[2])
	repository.check(err)
	var copied ocispec.Manifest
	repository.check(json.Unmarshal(text, &copied))
	repository.pack(copied.ArtifactType, oras.PackManifestOptions{Subject: &other, Layers: copied.Layers})
	u.expectSaying(4, "not made for this image", append(take, otherName)...)
}

func TestADecisionSignedForAnImageNeedsNoKeyToAttach(t *testing.T) {
	t.Parallel()
	repository, u := newImageRepository(t), newReader(t)
	repository.login(u)
	name, image := repository.pushImage("1")
	otherName, _ := repository.pushImage("2")
	u.expect(0, "prov", "keygen", "release")
	u.expect(0, "prov", "keygen", "stranger")
	key := u.decide("--key", "release.key", "--artifact", image.Digest.String())

	u.expectSaying(2, "signature is not about", "prov", "attach", key, otherName)
	u.expect(0, "prov", "attach", key, name)
	u.expect(4, "--cache-dir", "auditor", "prov", "import", "--image", name, "--trust", "stranger.pub")
	u.expectSaying(0, `"status": "untrusted"`, "--cache-dir", "auditor", "prov", "import", "--image", name, "--json")
	u.expectSaying(0, `"status": "live"`, "--cache-dir", "auditor", "prov", "import", "--image", name, "--json", "--trust", "release.pub")
}
