package provsql_test

import (
	"testing"
	"time"

	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/internal/provsql"
	"github.com/larder-cli/larder/pkg/internal/provsql/storetest"
	"github.com/larder-cli/larder/pkg/internal/sqldb/sqltest"
)

func TestConformance(t *testing.T) {
	sqltest.Engines(t, func(t *testing.T, create func(*testing.T) sqltest.Database) {
		storetest.Run(t, func(t *testing.T, now func() time.Time) prov.Store {
			return provsql.New(create(t)(provsql.Schema()), now)
		})
	})
}
