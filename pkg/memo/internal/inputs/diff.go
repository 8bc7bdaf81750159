package inputs

// Change is how one input differs between two snapshots.
type Change struct {
	Name string
	Kind ChangeKind
}

// ChangeKind completes the sentence "the input ...".
type ChangeKind string

// The ways in which an input can differ.
const (
	Added   ChangeKind = "is new"
	Removed ChangeKind = "is gone"
	Edited  ChangeKind = "changed"
	// Rewritten has the same content as before, but may have had another in between.
	Rewritten ChangeKind = "was written to"
)

// Diff lists how later differs from s: first what later holds, then what it lacks.
func (s Snapshot) Diff(later Snapshot) []Change {
	var changes []Change
	for _, file := range later {
		switch earlier, found := s.Find(file.Name); {
		case !found:
			changes = append(changes, Change{file.Name, Added})
		case earlier.Hash != file.Hash:
			changes = append(changes, Change{file.Name, Edited})
		case earlier.Stamp != file.Stamp:
			changes = append(changes, Change{file.Name, Rewritten})
		}
	}
	for _, file := range s {
		if _, found := later.Find(file.Name); !found {
			changes = append(changes, Change{file.Name, Removed})
		}
	}
	return changes
}
