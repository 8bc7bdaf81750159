package search

import (
	"maps"
	"path"
	"slices"
	"strings"
	"sync"
)

// languageTable has a language on each line: its name, then the endings and the whole names of its files.
const languageTable = `asciidoc .adoc .asciidoc
assembly .s .asm
c .c .h
cmake .cmake cmakelists.txt
cpp .cc .cpp .cxx .hh .hpp .hxx .h
csharp .cs
css .css .scss .sass .less
dart .dart
dockerfile .dockerfile dockerfile containerfile
elixir .ex .exs
erlang .erl .hrl
go .go
groovy .groovy .gradle jenkinsfile
haskell .hs
html .html .htm
java .java
javascript .js .jsx .mjs .cjs
json .json .jsonc
kotlin .kt .kts
lua .lua
make .mk makefile gnumakefile
markdown .md .markdown .mdx
objc .m .mm .h
org .org
perl .pl .pm
php .php
powershell .ps1 .psm1
protobuf .proto
python .py .pyi
r .r
rst .rst
ruby .rb .rake .gemspec gemfile rakefile
rust .rs
scala .scala .sbt
shell .sh .bash .zsh
sql .sql
svelte .svelte
swift .swift
terraform .tf .tfvars .hcl
tex .tex
text .txt .text readme license licence copying notice authors changelog changes contributing news patents
toml .toml
typescript .ts .tsx .mts .cts
vue .vue
xml .xml
yaml .yaml .yml
zig .zig`

var languages = sync.OnceValue(func() map[string][]string {
	table := map[string][]string{}
	for row := range strings.Lines(languageTable) {
		fields := strings.Fields(row)
		table[fields[0]] = fields[1:]
	}
	return table
})

// Languages lists the languages that files can be chosen by.
func Languages() []string { return slices.Sorted(maps.Keys(languages())) }

// Language returns the language that a name or a file ending stands for.
func Language(name string) (string, bool) {
	name = strings.ToLower(name)
	if alias, ok := map[string]string{"golang": "go", "c++": "cpp", "c#": "csharp"}[name]; ok {
		name = alias
	}
	if languages()[name] != nil {
		return name, true
	}
	for _, language := range Languages() {
		if slices.Contains(languages()[language], "."+name) {
			return language, true
		}
	}
	return "", false
}

func isIn(file string, names ...string) bool {
	name := strings.ToLower(path.Base(file))
	return slices.ContainsFunc(names, func(language string) bool {
		return slices.Contains(languages()[language], name) || slices.Contains(languages()[language], path.Ext(name))
	})
}

// isProse reports whether a file is written for people. All others are code.
func isProse(file string) bool {
	name := strings.ToLower(path.Base(file))
	if strings.HasSuffix(name, ".txt") && (name == "cmakelists.txt" || strings.Contains(name, "requirements")) {
		return false
	}
	return isIn(file, "markdown", "text", "rst", "asciidoc", "org", "tex")
}
