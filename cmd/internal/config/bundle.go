package config

import "github.com/larder-cli/larder/pkg/bundle"

// BundleMaxSize is the one setting of bundles.
var BundleMaxSize = sizeSetting("bundle.maxSize", bundle.DefaultMaxSize, 1000, 1<<50, "size past which a bundle is refused, packed or expanded")
