package page

import (
	"bytes"
	"fmt"
	"net/url"
	"path"
	"strings"
	"unicode"

	"github.com/ticplab/ticplab/internal/text"
)

// Markdown returns d in GitHub's dialect.
func (d *Document) Markdown() []byte {
	var out bytes.Buffer
	fmt.Fprintf(&out, "# %s\n", markdownText(d.Title))
	for _, line := range d.Summary {
		fmt.Fprintf(&out, "\n%s\n", markdownText(line))
	}
	for _, warning := range d.Warnings {
		fmt.Fprintf(&out, "\n> **Warning:** %s\n", markdownText(warning))
	}
	if len(d.Findings) > 0 {
		out.WriteString("\n## Findings\n")
	}
	for _, topic := range d.topics() {
		if topic.title != "" {
			fmt.Fprintf(&out, "\n### %s\n", markdownText(topic.title))
		}
		out.WriteByte('\n')
		for _, finding := range topic.findings {
			fmt.Fprintf(&out, "- %s\n", markdownText(finding))
		}
	}
	grids := d.grids()
	for i, section := range d.Sections {
		section.writeMarkdown(&out, grids[i])
	}
	return out.Bytes()
}

func (s Section) writeMarkdown(out *bytes.Buffer, grids []grid) {
	fmt.Fprintf(out, "\n## %s\n", markdownText(s.Title))
	for _, line := range s.Text {
		fmt.Fprintf(out, "\n%s\n", markdownText(line))
	}
	if len(s.Facts) > 0 {
		out.WriteByte('\n')
	}
	for _, fact := range s.Facts {
		fmt.Fprintf(out, "- %s: %s\n", markdownText(fact.Name), markdownText(fact.Value))
	}
	for _, g := range grids {
		g.writeMarkdown(out)
	}
	for _, figure := range s.Figures {
		caption, file := markdownText(figure.Caption), url.URL{Path: path.Join(figure.Folder, figure.Name+".svg")}
		link := strings.NewReplacer(":", "%3A", "&", "%26").Replace(file.EscapedPath())
		fmt.Fprintf(out, "\n![%s](%s)\n\n%s\n", caption, link, caption)
	}
	for _, listing := range s.Listings {
		fence := "```"
		for strings.Contains(listing.Text, fence) {
			fence += fence
		}
		fmt.Fprintf(out, "\n%s:\n\n%s\n%s\n%s\n", markdownText(listing.Title), fence, listing.Printable(), fence)
	}
}

// Printable returns the text with no control character but its line ends.
func (l Listing) Printable() string {
	lines := strings.Split(strings.TrimRight(l.Text, "\n"), "\n")
	for i := range lines {
		lines[i] = text.Printable(lines[i])
	}
	return strings.Join(lines, "\n")
}

func (g grid) writeMarkdown(out *bytes.Buffer) {
	row := func(cells []string) { out.WriteString("| " + strings.Join(cells, " | ") + " |\n") }
	headings, rules := make([]string, len(g.Columns)), make([]string, len(g.Columns))
	for i, column := range g.Columns {
		headings[i] = markdownText(column.Heading())
		rules[i] = ":--"
		if column.Role == Number {
			rules[i] = "--:"
		}
	}
	fmt.Fprintf(out, "\n### %s\n\n", markdownText(g.Caption))
	row(headings)
	row(rules)
	for _, l := range g.Lines {
		cells := make([]string, len(l.Cells))
		if l.Title != "" {
			cells[0] = "**" + markdownText(l.Title) + "**"
			row(cells)
		}
		for i, cell := range l.Cells {
			cells[i] = markdownText(cell)
		}
		row(cells)
	}
	if len(g.Footnotes)+len(g.Legend) > 0 {
		out.WriteByte('\n')
	}
	for _, note := range g.Footnotes {
		fmt.Fprintf(out, "- (%s) %s\n", note.mark(), markdownText(note.Text))
	}
	for _, line := range g.Legend {
		fmt.Fprintf(out, "- %s\n", markdownText(line))
	}
}

// markdownText escapes what could be markup, and spares the rest for those who
// read the source.
func markdownText(s string) string {
	runes := []rune(strings.TrimSpace(text.Printable(s)))
	inWord := func(i int) bool {
		return i >= 0 && i < len(runes) && (unicode.IsLetter(runes[i]) || unicode.IsDigit(runes[i]))
	}
	var out strings.Builder
	onlyDigits := true
	for i, r := range runes {
		switch {
		case r == '<':
			out.WriteString("&lt;")
		case r == '>':
			out.WriteString("&gt;")
		case r == '&':
			out.WriteString("&amp;")
		case strings.ContainsRune("\\`*[]|#~$@", r),
			r == '_' && (!inWord(i-1) || !inWord(i+1)),
			r == ':' && i+1 < len(runes) && runes[i+1] != ' ', // a URL or an emoji
			r == '.' && i >= 3 && strings.EqualFold(string(runes[i-3:i]), "www"),
			i == 0 && strings.ContainsRune("+-=", r),
			onlyDigits && (r == '.' || r == ')') && !inWord(i+1): // a numbered list
			out.WriteString(`\` + string(r))
		default:
			out.WriteRune(r)
		}
		onlyDigits = onlyDigits && unicode.IsDigit(r)
	}
	return out.String()
}
