package term

import (
	"os"
	"sync"

	"github.com/charmbracelet/lipgloss"
	"github.com/muesli/termenv"
)

// Style is the role of a piece of text. The palette decides how it looks.
type Style int

// The styles.
const (
	Plain Style = iota
	Strong
	Faint
	Accent
	Good
	Warning
	Bad
	Severe
	styleCount
)

// palette is nil where there is no colour.
type palette func() *[styleCount]lipgloss.Style

func newPalette(file *os.File, colored bool) palette {
	if !colored {
		return nil
	}
	return sync.OnceValue(func() *[styleCount]lipgloss.Style {
		// The sixteen basic colours follow the user's theme, and need no query of the terminal.
		renderer := lipgloss.NewRenderer(file)
		renderer.SetColorProfile(termenv.ANSI)
		_, _ = termenv.EnableVirtualTerminalProcessing(renderer.Output()) // Only Windows needs it.
		plain := renderer.NewStyle().TabWidth(lipgloss.NoTabConversion)
		return &[styleCount]lipgloss.Style{
			Plain:   plain,
			Strong:  plain.Bold(true),
			Faint:   plain.Faint(true),
			Accent:  plain.Foreground(lipgloss.Color("6")),
			Good:    plain.Foreground(lipgloss.Color("2")),
			Warning: plain.Foreground(lipgloss.Color("3")),
			Bad:     plain.Foreground(lipgloss.Color("1")),
			Severe:  plain.Foreground(lipgloss.Color("1")).Bold(true),
		}
	})
}

func (p palette) paint(style Style, text string) string {
	if p == nil || style == Plain || text == "" {
		return text
	}
	return p()[style].Render(text)
}
