// Fill prepares a cache for the benchmark of `prov get`:
//
//	fill CACHE COUNT
//
// It copies the cache's one decision under other keys until there are COUNT, and prints its key.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"strconv"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/internal/provdb"
)

func main() {
	count, err := strconv.Atoi(os.Args[len(os.Args)-1])
	if len(os.Args) != 3 || err != nil || count < 1 {
		log.Fatal("usage: fill CACHE COUNT")
	}
	key, err := fill(context.Background(), cache.New(os.Args[1], cache.Options{}), count)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Print(key)
}

func fill(ctx context.Context, root *cache.Root, count int) (key prov.Hash, err error) {
	db, err := provdb.Create(ctx, root)
	if err != nil {
		return "", err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	held, err := db.List(ctx, prov.Filter{})
	if err != nil || len(held) != 1 {
		return "", errors.Join(err, fmt.Errorf("the cache holds %d decisions, and must hold one", len(held)))
	}
	copies := make([]*prov.Record, count-1)
	for i := range copies {
		copies[i] = new(*held[0])
		copies[i].Decision.VeriKey = prov.HashOf([]byte(strconv.Itoa(i)))
		copies[i].Decision.ProofRoot = prov.HashOf([]byte(copies[i].Decision.VeriKey))
	}
	_, err = db.Put(ctx, copies...)
	return held[0].Decision.VeriKey, err
}
