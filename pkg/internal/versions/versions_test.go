package versions

import "testing"

func TestWithin(t *testing.T) {
	for spec, want := range map[string]bool{
		"": true, "*": true, "1.10.0": true, "v1.10.0": true, "1.1.0": false, "!=1.10.0": false, "!=1.9.0": true,
		">=1.9.0, <2.0.0": true, "> 1.10.0": false, "<=1.10.0": true, "<1.9.0": false, ">=latest": false,
		"vers:npm/>=1.0.0|<1.2.0|>=1.9.0|<1.11.0": true, "vers:npm/>=1.0.0|<1.2.0|>=1.11.0": false, "1.0.0|1.10.0": true,
	} {
		if got := Within("npm", "1.10.0", spec); got != want {
			t.Errorf("1.10.0 within %q = %t", spec, got)
		}
	}
}

func TestCheck(t *testing.T) {
	for spec, valid := range map[string]bool{
		"": true, "1:2.3-4": true, "v1.2.3": true, ">= 1.2, <2": true, "vers:npm/*": true,
		"^1.2": false, "~=1.2": false, "1.x": false, "1.*": false, "=>1": false, ">=": false, "latest": false, "1 - 2": false,
	} {
		if err := Check(spec); (err == nil) != valid {
			t.Errorf("Check(%q) = %v", spec, err)
		}
	}
}
