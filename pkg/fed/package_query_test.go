package fed

import (
	"strings"
	"testing"

	"github.com/larder-cli/larder/pkg/fed/internal/build"
)

func TestPackageQueries(t *testing.T) {
	for _, test := range []struct {
		query, dependency string
		want              bool
	}{
		{"lodash", "npm lodash 4.17.20", true},
		{"lodash", "npm lodash-es 4.17.20", false},
		{"lodash*", "npm lodash-es 4.17.20", true},
		{"*a*a*", "npm lodash 4.17.20", false},
		{"lodash@4.17.20", "npm lodash 4.17.20", true},
		{"lodash@4.17.2", "npm lodash 4.17.20", false},
		{"lodash@4", "npm lodash 4.17.20", true},
		{"lodash@4.17", "npm lodash 4.17.20", true},
		{"lodash@4.1 || 3", "npm lodash 4.17.20", false},
		{"django==3.2", "PyPI django 3.2.1", false},
		{"pkg:pypi/django@3.2", "PyPI django 3.2.1", false},
		{"django@3.2", "PyPI django 3.2", true},
		{"pytz@2024.01", "PyPI pytz 2024.1", true},
		{"guava@r09", "Maven com.google.guava:guava r09", true},
		{"lodash@vers:npm/>=4|<5", "npm lodash 4.17.20", true},
		{"lodash <4.17.21", "npm lodash 4.17.20", true},
		{"lodash@>=4 <4.17.20", "npm lodash 4.17.20", false},
		{"lodash@^4.1", "npm lodash 4.17.20", true},
		{"lodash@~4.1.0", "npm lodash 4.17.20", false},
		{"lodash@3.x || 4.17.x", "npm lodash 4.17.20", true},
		{"left@^0.2.3", "npm left 0.3.0", false},
		{"@scope/name@1.0.0", "npm @scope/name 1.0.0", true},
		{"pkg:npm/%40scope/name@<2", "npm @scope/name 1.0.0", true},
		{"pkg:npm/@scope/name@^2", "npm @scope/name 1.0.0", false},
		{"pkg:pypi/lodash", "npm lodash 4.17.20", false},
		{"Zope_Interface==5.0", "PyPI zope.interface 5.0.0", true},
		{"django~=3.1", "PyPI Django 3.2", true},
		{"log4j-core<2.17", "Maven org.apache.logging.log4j:log4j-core 2.14.1", true},
		{"golang.org/x/net@v0.7.0", "Go golang.org/x/net 0.7.0", true},
		{"pkg:deb/debian/curl@7.1~rc1-1", "Debian:12 curl 7.1~rc1-1", true},
		{"lodash@<1", "npm lodash latest", true},
	} {
		fields := strings.Fields(test.dependency)
		query, err := parsePackageQuery(test.query)
		if got, _ := query.admits(&build.Dependency{Ecosystem: fields[0], Name: fields[1], Version: fields[2]}); err != nil || got != test.want {
			t.Errorf("%s for %s: got %t, %v", test.query, test.dependency, got, err)
		}
	}
	for _, query := range []string{"a@latest", "a@<", "a@=>4", "a@vers:junk", "a@1 ||", "a@[1,2)", "a@1 - 2", "a@^x", "a@>=1 ^2", "pkg:", "pkg:unknown/a"} {
		if _, err := parsePackageQuery(query); err == nil {
			t.Errorf("%s was accepted", query)
		}
	}
}
