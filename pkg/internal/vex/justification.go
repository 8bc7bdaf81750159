package vex

// justifications pair OpenVEX's words, which CSAF shares, with CycloneDX's. The first pair that fits translates a word.
var justifications = [...]struct{ openVEX, cycloneDX string }{
	{"vulnerable_code_not_present", "code_not_present"},
	{"component_not_present", "code_not_present"},
	{"vulnerable_code_not_in_execute_path", "code_not_reachable"},
	{"vulnerable_code_cannot_be_controlled_by_adversary", ""},
	{"inline_mitigations_already_exist", "protected_by_mitigating_control"},
	{"inline_mitigations_already_exist", "protected_by_compiler"},
	{"inline_mitigations_already_exist", "protected_at_runtime"},
	{"", "protected_at_perimeter"},
	{"", "requires_configuration"},
	{"", "requires_dependency"},
	{"", "requires_environment"},
}

// OpenVEXJustification returns OpenVEX's word for a justification of any format, or "" if it has none.
func OpenVEXJustification(word string) string {
	openVEX, _ := translate(word)
	return openVEX
}

// CycloneDXJustification returns CycloneDX's word for a justification of any format, or "" if it has none.
func CycloneDXJustification(word string) string {
	_, cycloneDX := translate(word)
	return cycloneDX
}

func translate(word string) (openVEX, cycloneDX string) {
	for _, pair := range justifications {
		if word != "" && (pair.openVEX == word || pair.cycloneDX == word) {
			return pair.openVEX, pair.cycloneDX
		}
	}
	return "", ""
}
