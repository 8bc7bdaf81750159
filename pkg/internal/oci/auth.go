package oci

import (
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"sync"

	"github.com/larder-cli/larder/pkg/fetch"
)

const tokenReplyLimit = 1 << 20

var challengeParameter = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`(\w+)=(?:"([^"]*)"|([^\s,]*))`) })

// answer returns the Authorization header that meets a WWW-Authenticate header, or "" if there is none.
func (r *registry) answer(ctx context.Context, challenge string) (string, error) {
	login, err := loadCredential(ctx, r.opts.DockerConfig, r.image.registry)
	if err != nil {
		return "", err
	}
	scheme, rest, _ := strings.Cut(challenge, " ")
	switch {
	case !strings.EqualFold(scheme, "Bearer"):
		return login.basic(), nil
	case login.RegistryToken != "":
		return "Bearer " + login.RegistryToken, nil
	}
	parameters := map[string]string{}
	for _, match := range challengeParameter().FindAllStringSubmatch(rest, -1) {
		parameters[strings.ToLower(match[1])] = match[2] + match[3]
	}
	token, err := r.fetchToken(ctx, parameters, login)
	if err != nil {
		return "", fmt.Errorf("get a token: %w", err)
	}
	return "Bearer " + token, nil
}

func (c credential) basic() string {
	if c.Username == "" && c.Password == "" {
		return ""
	}
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(c.Username+":"+c.Password))
}

// fetchToken asks the token server that the registry names.
func (r *registry) fetchToken(ctx context.Context, challenge map[string]string, login credential) (string, error) {
	realm, err := url.Parse(challenge["realm"])
	if err != nil || realm.Scheme != "https" && realm.Scheme != r.base.Scheme {
		return "", errors.New("the registry names no token server that is as safe as itself")
	}
	form := realm.Query()
	form.Set("service", challenge["service"])
	form["scope"] = strings.Fields(cmp.Or(challenge["scope"], "repository:"+r.image.repository+":pull"))
	request := fetch.Request{Header: http.Header{}, MaxBytes: tokenReplyLimit}
	if login.IdentityToken != "" {
		form.Set("scope", strings.Join(form["scope"], " "))
		form.Set("grant_type", "refresh_token")
		form.Set("refresh_token", login.IdentityToken)
		form.Set("client_id", "larder")
		request.Method, request.Body = http.MethodPost, []byte(form.Encode())
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	} else {
		realm.RawQuery = form.Encode()
		if basic := login.basic(); basic != "" {
			request.Header.Set("Authorization", basic)
		}
	}
	request.URL = realm.String()
	reply, err := r.opts.Fetcher.Do(ctx, request)
	if err != nil {
		return "", err
	}
	var granted struct {
		Token       string `json:"token"`
		AccessToken string `json:"access_token"`
	}
	if json.Unmarshal(reply.Body, &granted) != nil || granted.Token+granted.AccessToken == "" {
		return "", errors.New("the token server's answer has none")
	}
	return cmp.Or(granted.AccessToken, granted.Token), nil
}
