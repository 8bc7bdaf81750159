package pages

import (
	"fmt"
	"html"
	"strings"
	"time"

	"github.com/larder-cli/larder/pkg/internal/prov"
)

const (
	green = "#1c7c3c"
	red   = "#b3132b"
	grey  = "#66707e"
)

// Badge draws the decision's outcome as SVG, with the trust score beside a verdict.
func (d Decision) Badge(now time.Time) []byte {
	outcome := d.Outcome(now)
	withTrust := fmt.Sprintf("%s · trust %d", outcome, d.Decision.TrustScore)
	switch outcome {
	case string(prov.Pass):
		return badge(withTrust, green)
	case string(prov.Fail):
		return badge(withTrust, red)
	case string(prov.StatusRevoked), unverified:
		return badge(outcome, red)
	}
	return badge(outcome, grey)
}

// UnknownBadge is the badge of a key that has no decision.
func UnknownBadge() []byte { return badge(unknown, grey) }

// badge fixes the length of each text, so that it fits whichever font the viewer has.
func badge(message, color string) []byte {
	const labelWidth, padding, wide, narrow = 46, 6, 7, 4
	textWidth := 0
	for _, r := range message {
		if strings.ContainsRune(" ·filrt", r) {
			textWidth += narrow
		} else {
			textWidth += wide
		}
	}
	width := labelWidth + textWidth + 2*padding
	return fmt.Appendf(nil, `<svg xmlns="http://www.w3.org/2000/svg" width="%[1]d" height="20" role="img" aria-label="larder: %[2]s">
<title>larder: %[2]s</title>
<clipPath id="round"><rect width="%[1]d" height="20" rx="3"/></clipPath>
<g clip-path="url(#round)"><rect width="%[1]d" height="20" fill="%[3]s"/><rect width="%[4]d" height="20" fill="#3b4350"/></g>
<g fill="#fff" font-family="Verdana,DejaVu Sans,sans-serif" font-size="11">
<text x="%[5]d" y="14" textLength="%[6]d" lengthAdjust="spacingAndGlyphs">larder</text>
<text x="%[7]d" y="14" textLength="%[8]d" lengthAdjust="spacingAndGlyphs">%[2]s</text>
</g>
</svg>
`, width, html.EscapeString(message), color, labelWidth, padding, labelWidth-2*padding, labelWidth+padding, textWidth)
}
