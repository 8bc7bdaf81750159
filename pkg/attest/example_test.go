package attest_test

import (
	"fmt"
	"log"

	"github.com/larder-cli/larder/pkg/attest"
)

func Example() {
	const predicateType = "https://example.org/review/v1"
	key, err := attest.GenerateKey()
	if err != nil {
		log.Fatal(err)
	}
	envelope, err := attest.Sign(key, attest.Statement[string]{PredicateType: predicateType, Predicate: "approved"})
	if err != nil {
		log.Fatal(err)
	}

	if _, err := (attest.Keyring{key.Public()}).Verify(envelope); err != nil {
		log.Fatal(err)
	}
	statement, err := attest.Decode[string](envelope, predicateType)
	fmt.Println(statement.Predicate, err)
	// Output: approved <nil>
}
