package listing

import "sync"

// Memo holds what the files of one search have in common, such as the parent
// pom of a thousand modules. It is safe for concurrent use.
type Memo struct{ values sync.Map }

// Remember calls build once for each key. A key always stands for the same type.
func Remember[T any](m *Memo, key string, build func() T) T {
	value, ok := m.values.Load(key)
	if !ok {
		value, _ = m.values.LoadOrStore(key, sync.OnceValue(build))
	}
	return value.(func() T)() //nolint:forcetypeassert // Stored just above.
}
