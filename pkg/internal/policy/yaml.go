package policy

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/larder-cli/larder/pkg/internal/ecosystem"
	"github.com/larder-cli/larder/pkg/internal/purl"
	"github.com/larder-cli/larder/pkg/internal/versions"
)

// reader takes in the value of one key.
type reader func(*yaml.Node) error

func parseYAML(text []byte) (*Policy, error) {
	p := &Policy{}
	keys := map[string]reader{
		"version":     scalar(checkVersion),
		"failOn":      scalar(func(s string) (err error) { p.FailOn, err = ParseThreshold(s); return err }),
		"onlyFixable": boolean(&p.OnlyFixable),
		"ignoreDev":   boolean(&p.IgnoreDev),
		"deny":        rules(&p.Deny, readDenial),
		"ignore":      rules(&p.Ignore, readIgnore),
	}
	for decoder := yaml.NewDecoder(bytes.NewReader(text)); ; {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return p, nil
		} else if err != nil {
			return nil, syntaxError(err)
		}
		if err := read(document.Content[0], mapping(keys)); err != nil {
			return nil, err
		}
	}
}

func syntaxError(err error) error {
	message, line := strings.TrimPrefix(err.Error(), "yaml: "), 0
	if _, err := fmt.Sscanf(message, "line %d:", &line); err == nil {
		_, message, _ = strings.Cut(message, ": ")
	}
	return &Error{Line: line, Err: errors.New("not valid YAML: " + message)}
}

func checkVersion(text string) error {
	if version, err := strconv.ParseFloat(text, 64); err != nil || version != 1 {
		return fmt.Errorf("unknown version %s: this release reads 1", text)
	}
	return nil
}

func readIgnore(node *yaml.Node) (rule Rule, err error) {
	keys := selectorKeys(&rule)
	keys["id"], keys["until"] = text(&rule.ID), scalar(rule.setUntil)
	if node.Kind == yaml.ScalarNode {
		rule.ID = node.Value
	} else if err := mapping(keys)(node); err != nil {
		return rule, err
	}
	switch {
	case rule.ID == "":
		return rule, errors.New("an ignore rule needs an id")
	case rule.Reason == "":
		return rule, fmt.Errorf("the ignore rule for %s needs a reason", rule.ID)
	}
	return rule, nil
}

func readDenial(node *yaml.Node) (rule Rule, err error) {
	if node.Kind == yaml.ScalarNode {
		err = scalar(rule.setPackage)(node)
	} else {
		err = mapping(selectorKeys(&rule))(node)
	}
	if err == nil && rule.Name == "" {
		err = errors.New("a deny rule needs a package")
	}
	return rule, err
}

func selectorKeys(rule *Rule) map[string]reader {
	return map[string]reader{
		"package": scalar(rule.setPackage), "ecosystem": scalar(rule.setEcosystem),
		"version": text(&rule.Version), "reason": text(&rule.Reason),
	}
}

// setPackage takes a purl, or a name with an optional "@version". A star in a name stands for any text.
func (r *Rule) setPackage(text string) error {
	name, version := text, ""
	if purl.Is(text) {
		parsed, err := purl.Parse(text)
		if err != nil {
			return err
		}
		named, err := parsed.Package()
		if err != nil {
			return err
		}
		r.Ecosystem, name, version = named.Ecosystem, named.Name, named.Version
	} else if at := strings.LastIndexByte(text, '@'); at > 0 {
		name, version = text[:at], text[at+1:]
	}
	if r.Name = name; version != "" {
		r.Version = version
	}
	var err error
	if strings.Contains(name, "*") {
		r.Pattern, err = regexp.Compile("(?i)^" + strings.ReplaceAll(regexp.QuoteMeta(name), `\*`, ".*") + "$")
	}
	return err
}

func (r *Rule) setEcosystem(text string) error {
	var known bool
	if r.Ecosystem, known = ecosystem.Canonical(text); !known {
		return fmt.Errorf("%q is not an ecosystem, such as %s", text, strings.Join(ecosystem.Languages(), ", "))
	}
	return nil
}

// setUntil lets a rule hold through the whole of its last day.
func (r *Rule) setUntil(text string) error {
	at, dateOnly, err := parseTime(text)
	if r.Expires, r.Until = at, text; dateOnly {
		r.Expires = at.AddDate(0, 0, 1)
	}
	return err
}

// read follows an alias, passes over an empty value, and gives an error the node's line.
func read(node *yaml.Node, with reader) error {
	if node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	if node.Tag == "!!null" {
		return nil
	}
	err := with(node)
	if _, located := errors.AsType[*Error](err); err == nil || located {
		return err
	}
	return &Error{Line: node.Line, Err: err}
}

// mapping takes keys in any letter case, and with dashes or underscores between their words.
func mapping(keys map[string]reader) reader {
	return func(node *yaml.Node) error {
		names := slices.Sorted(maps.Keys(keys))
		if node.Kind != yaml.MappingNode {
			return fmt.Errorf("want keys among %s", strings.Join(names, ", "))
		}
		seen := make([]bool, len(names))
		for pair := range slices.Chunk(node.Content, 2) {
			key, value := pair[0], pair[1]
			folded := strings.ReplaceAll(strings.ReplaceAll(key.Value, "-", ""), "_", "")
			at := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, folded) })
			if at < 0 {
				return &Error{Line: key.Line, Err: fmt.Errorf("unknown key %q: want one of %s", key.Value, strings.Join(names, ", "))}
			}
			if seen[at] {
				return &Error{Line: key.Line, Err: fmt.Errorf("the key %q is given twice", key.Value)}
			}
			seen[at] = true
			if err := read(value, keyed(names[at], keys[names[at]])); err != nil {
				return err
			}
		}
		return nil
	}
}

func keyed(key string, with reader) reader {
	return func(node *yaml.Node) error {
		if err := with(node); err != nil {
			return fmt.Errorf("%s: %w", key, err)
		}
		return nil
	}
}

func rules(list *[]Rule, readRule func(*yaml.Node) (Rule, error)) reader {
	return func(node *yaml.Node) error {
		if node.Kind != yaml.SequenceNode {
			return errors.New("want a list")
		}
		for _, item := range node.Content {
			err := read(item, func(item *yaml.Node) error {
				rule, err := readRule(item)
				*list = append(*list, rule)
				return cmp.Or(err, versions.Check(rule.Version))
			})
			if err != nil {
				return err
			}
		}
		return nil
	}
}

// scalar hands on a value as it was written, so that a version 1.10 stays 1.10.
func scalar(set func(string) error) reader {
	return func(node *yaml.Node) error {
		if node.Kind != yaml.ScalarNode {
			return errors.New("want one value")
		}
		return set(strings.TrimSpace(node.Value))
	}
}

func text(target *string) reader {
	return scalar(func(s string) error { *target = s; return nil })
}

func boolean(target *bool) reader {
	return scalar(func(s string) error {
		*target = slices.Contains([]string{"true", "yes", "on"}, strings.ToLower(s))
		if !*target && !slices.Contains([]string{"false", "no", "off"}, strings.ToLower(s)) {
			return fmt.Errorf("%q is neither true nor false", s)
		}
		return nil
	})
}
