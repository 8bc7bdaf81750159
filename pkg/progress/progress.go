// Package progress lets long work say how far it has come, without knowing
// whether or how that is shown.
package progress

// Unit is what a task counts.
type Unit int

// The units of a task.
const (
	Items Unit = iota
	Bytes
)

// Event is the state of one task. Label identifies the task.
type Event struct {
	Label string
	Unit  Unit
	// Total is 0 where it is not known.
	Done, Total int64
	// Finished marks the task's last event, after success or failure.
	Finished bool
}

// Func receives events, from any goroutine. A nil Func drops them.
type Func func(Event)

// Task reports on one piece of work. The zero Task reports to nobody.
type Task struct {
	report Func
	label  string
	unit   Unit
}

// Start begins a task. The caller must call [Task.Finish].
func (f Func) Start(label string, unit Unit) Task {
	task := Task{report: f, label: label, unit: unit}
	task.Update(0, 0)
	return task
}

// Update reports that done units of total are complete.
func (t Task) Update(done, total int64) {
	if t.report != nil {
		t.report(Event{Label: t.label, Unit: t.unit, Done: done, Total: total})
	}
}

// Finish ends the task.
func (t Task) Finish() {
	if t.report != nil {
		t.report(Event{Label: t.label, Unit: t.unit, Finished: true})
	}
}
