package trigram

import (
	"regexp/syntax"
	"slices"
)

// maxChoices bounds the strings that an expression is spelt out into.
const maxChoices = 16

// Query is a condition that every text with a match meets. The zero value admits all texts.
type Query struct {
	// Literals must all occur in the folded text.
	Literals []string
	// Choices must all hold, each through at least one of its alternatives.
	Choices [][]Query
}

// Regexp returns the query for a parsed expression.
func Regexp(re *syntax.Regexp) Query { return analyse(re).query() }

// Trigrams returns the distinct trigrams of the query's own literals.
func (q Query) Trigrams() []Trigram {
	var all []Trigram
	for _, s := range q.Literals {
		for i := 0; i+3 <= len(s); i++ {
			all = append(all, Trigram(s[i])<<16|Trigram(s[i+1])<<8|Trigram(s[i+2]))
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}

// Anchors returns folded strings of which every match holds at least one,
// or none if no such strings are known.
func (q Query) Anchors() []string {
	var best []string
	consider := func(anchors []string) {
		if shortest(anchors) > shortest(best) {
			best = anchors
		}
	}
	for _, literal := range q.Literals {
		consider([]string{literal})
	}
	for _, alternatives := range q.Choices {
		var union []string
		for _, alternative := range alternatives {
			anchors := alternative.Anchors()
			if anchors == nil {
				anchors = []string{""}
			}
			union = append(union, anchors...)
		}
		consider(union)
	}
	return best
}

func shortest(texts []string) int {
	if len(texts) == 0 {
		return 0
	}
	return len(slices.MinFunc(texts, func(a, b string) int { return len(a) - len(b) }))
}

func (q *Query) and(other Query) {
	q.Literals = append(q.Literals, other.Literals...)
	q.Choices = append(q.Choices, other.Choices...)
}

// shape is what is known of an expression's matches: every one of them, folded,
// if exact is not nil, and otherwise a condition.
type shape struct {
	exact     []string
	condition Query
}

func (s shape) query() Query {
	if s.exact == nil {
		return s.condition
	}
	if len(s.exact) == 1 {
		return Query{Literals: s.exact}
	}
	alternatives := make([]Query, len(s.exact))
	for i, text := range s.exact {
		alternatives[i].Literals = []string{text}
	}
	return Query{Choices: [][]Query{alternatives}}
}

func analyse(re *syntax.Regexp) shape {
	switch re.Op {
	case syntax.OpEmptyMatch, syntax.OpBeginLine, syntax.OpEndLine, syntax.OpBeginText, syntax.OpEndText,
		syntax.OpWordBoundary, syntax.OpNoWordBoundary:
		return shape{exact: []string{""}}
	case syntax.OpLiteral:
		return shape{exact: []string{FoldString(string(re.Rune))}}
	case syntax.OpCharClass:
		return class(re.Rune)
	case syntax.OpCapture:
		return analyse(re.Sub[0])
	case syntax.OpQuest:
		return either([]*syntax.Regexp{re.Sub[0], {Op: syntax.OpEmptyMatch}})
	case syntax.OpAlternate:
		return either(re.Sub)
	case syntax.OpConcat:
		return sequence(re.Sub)
	case syntax.OpPlus, syntax.OpRepeat:
		if re.Op == syntax.OpPlus || re.Min > 0 {
			return shape{condition: Regexp(re.Sub[0])}
		}
	}
	return shape{}
}

func class(ranges []rune) shape {
	var exact []string
	for i := 0; i < len(ranges); i += 2 {
		for r := ranges[i]; r <= ranges[i+1]; r++ {
			if folded := FoldString(string(r)); !slices.Contains(exact, folded) {
				exact = append(exact, folded)
			}
			if len(exact) > maxChoices/2 {
				return shape{}
			}
		}
	}
	return shape{exact: exact}
}

func either(parts []*syntax.Regexp) shape {
	var exact []string
	allExact, alternatives := true, make([]Query, len(parts))
	for i, part := range parts {
		s := analyse(part)
		exact, allExact, alternatives[i] = append(exact, s.exact...), allExact && s.exact != nil, s.query()
	}
	if allExact && len(exact) <= maxChoices {
		return shape{exact: exact}
	}
	return shape{condition: Query{Choices: [][]Query{alternatives}}}
}

func sequence(parts []*syntax.Regexp) shape {
	var condition Query
	run, whole := []string{""}, true
	for _, part := range parts {
		next := analyse(part)
		if next.exact != nil && len(run)*len(next.exact) <= maxChoices {
			run = product(run, next.exact)
			continue
		}
		condition.and(shape{exact: run}.query())
		if run, whole = next.exact, false; run == nil {
			condition.and(next.condition)
			run = []string{""}
		}
	}
	if whole {
		return shape{exact: run}
	}
	condition.and(shape{exact: run}.query())
	return shape{condition: condition}
}

func product(heads, tails []string) []string {
	joined := make([]string, 0, len(heads)*len(tails))
	for _, head := range heads {
		for _, tail := range tails {
			joined = append(joined, head+tail)
		}
	}
	return joined
}
