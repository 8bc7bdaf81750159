package term

import (
	"strings"

	"github.com/charmbracelet/x/ansi"
)

const (
	columnGap = 2
	// narrowestColumn is where shrinking a column stops being worth it.
	narrowestColumn = 8
)

// Column describes one column of a [Table].
type Column struct {
	Title string
	// Shrink lets the column be cut to fit the terminal. Leave it off for what users copy, such as ids.
	Shrink bool
	// KeepEnd cuts from the start, for paths and URLs, which differ at their ends.
	KeepEnd bool
	Right   bool
}

// Cell is the text of one field. The table cleans it.
type Cell struct {
	Text  string
	Style Style
}

// Text returns an unstyled cell.
func Text(text string) Cell { return Cell{Text: text} }

// Table is rows under a header. A terminal gets them aligned and cut to its
// width; a pipe gets whole fields between tabs, and no header.
type Table struct {
	Columns []Column
	Rows    [][]Cell
}

// Add appends a row.
func (t *Table) Add(cells ...Cell) { t.Rows = append(t.Rows, cells) }

// Table prints a table.
func (u *UI) Table(table Table) {
	if !u.IsTerminal() {
		for _, row := range table.Rows {
			fields := make([]string, len(row))
			for i, cell := range row {
				fields[i] = u.Paint(cell.Style, Clean(cell.Text))
			}
			u.Printf("%s\n", strings.Join(fields, "\t"))
		}
		return
	}
	widths := table.fit(u.Width())
	header := make([]Cell, len(table.Columns))
	for i, column := range table.Columns {
		header[i] = Cell{Text: strings.ToUpper(column.Title), Style: Faint}
	}
	u.printRow(table.Columns, widths, header)
	for _, row := range table.Rows {
		u.printRow(table.Columns, widths, row)
	}
}

// fit returns the columns' widths, taking from the widest that may shrink until all fit.
func (t *Table) fit(available int) []int {
	widths := make([]int, len(t.Columns))
	excess := columnGap*(len(widths)-1) - available
	for i, column := range t.Columns {
		widths[i] = len(column.Title)
		for _, row := range t.Rows {
			if i < len(row) {
				widths[i] = max(widths[i], ansi.StringWidth(Clean(row[i].Text)))
			}
		}
		excess += widths[i]
	}
	for ; excess > 0; excess-- {
		widest := -1
		for i, column := range t.Columns {
			if column.Shrink && widths[i] > narrowestColumn && (widest < 0 || widths[i] > widths[widest]) {
				widest = i
			}
		}
		if widest < 0 {
			break
		}
		widths[widest]--
	}
	return widths
}

func (u *UI) printRow(columns []Column, widths []int, row []Cell) {
	var line strings.Builder
	for i, cell := range row {
		text := Clean(cell.Text)
		if excess := ansi.StringWidth(text) - widths[i]; excess > 0 && columns[i].KeepEnd {
			text = ansi.TruncateLeft(text, excess+1, "…")
		}
		text = ansi.Truncate(text, widths[i], "…")
		before, after := "", strings.Repeat(" ", widths[i]-ansi.StringWidth(text))
		if columns[i].Right {
			before, after = after, before
		}
		line.WriteString(before + u.Paint(cell.Style, text) + after + strings.Repeat(" ", columnGap))
	}
	u.Printf("%s\n", strings.TrimRight(line.String(), " "))
}

// Field is one labelled line of a card.
type Field struct {
	Label string
	Value Cell
}

// Fields prints labelled values, one a line, and leaves out those that are empty.
func (u *UI) Fields(fields ...Field) {
	width := 0
	for _, field := range fields {
		width = max(width, len(field.Label))
	}
	for _, field := range fields {
		if field.Value.Text == "" {
			continue
		}
		label := field.Label + "\t"
		if u.IsTerminal() {
			label = u.Paint(Faint, field.Label) + strings.Repeat(" ", width-len(field.Label)+columnGap)
		}
		u.Printf("%s%s\n", label, u.Paint(field.Value.Style, Clean(field.Value.Text)))
	}
}
