package progress_test

import (
	"fmt"

	"github.com/larder-cli/larder/pkg/progress"
)

func ExampleFunc() {
	report := progress.Func(func(e progress.Event) { fmt.Println(e.Label, e.Done, e.Total, e.Finished) })
	task := report.Start("npm", progress.Items)
	task.Update(3, 4)
	task.Finish()
	// Output:
	// npm 0 0 false
	// npm 3 4 false
	// npm 0 0 true
}
