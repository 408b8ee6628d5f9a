package page

import (
	"fmt"
	"strings"

	"github.com/ticplab/ticplab/internal/text"
	"github.com/ticplab/ticplab/internal/textlayout"
)

// phoneColumnWidth, in characters, lets two columns of text and three figures fit 360 px.
const phoneColumnWidth = 13

func (c Column) htmlClass() string {
	switch {
	case c.Secondary:
		return ` class="s"`
	case c.Role == Text:
		return ` class="w"`
	case c.Role == Marks:
		return ` class="m"`
	}
	return ""
}

func (m *markup) table(g grid) {
	m.add("<div class=\"scroll\" tabindex=\"0\"><table>\n<thead><tr>")
	for _, column := range g.Columns {
		m.add(`<th scope="col"`+column.htmlClass()+">%s</th>", column.Heading())
	}
	m.add("</tr></thead>\n<tbody>\n")
	for _, l := range g.Lines {
		if l.Title != "" {
			m.add("<tr class=\"group\"><th class=\"w\" colspan=\"%s\">%s</th></tr>\n", fmt.Sprint(len(g.Columns)), l.Title)
		}
		m.row(g.Columns, l)
	}
	m.add("</tbody>\n</table></div>\n<ul class=\"notes\">\n")
	for _, note := range g.Footnotes {
		m.add("<li><b>%s</b> %s</li>\n", note.mark(), note.Text)
	}
	for _, line := range g.Legend {
		m.add("<li>%s</li>\n", line)
	}
	m.add("</ul>\n")
}

// row writes the secondary cells twice: in their columns, and on a line below
// that a narrow screen shows in their place.
func (m *markup) row(columns []Column, l line) {
	class := ""
	switch {
	case l.Best:
		class = "best"
	case l.Equivalent:
		class = "equivalent"
	}
	if class == "" {
		m.raw("<tr>")
	} else {
		m.add(`<tr class="%s">`, class)
	}
	var folded markup
	for i, cell := range l.Cells {
		m.raw("<td" + columns[i].htmlClass() + ">")
		if columns[i].Role == Text {
			m.breakable(cell)
		} else {
			m.add("%s", cell)
		}
		m.raw("</td>")
		if columns[i].Secondary && cell != "" {
			folded.add("<span>%s: %s</span>", columns[i].Heading(), cell)
		}
	}
	m.raw("</tr>\n")
	if folded.out.Len() > 0 {
		m.add(`<tr class="%s"><td colspan="%s">`, strings.TrimSpace("folded "+class), fmt.Sprint(len(columns)))
		m.raw(folded.out.String() + "</td></tr>\n")
	}
}

// breakable says where a phone may break long words.
func (m *markup) breakable(s string) {
	for i, word := range strings.Split(text.Printable(s), " ") {
		if i > 0 {
			m.raw(" ")
		}
		for k, part := range textlayout.Wrap(word, phoneColumnWidth) {
			if k > 0 {
				m.raw("<wbr>")
			}
			m.add("%s", part)
		}
	}
}
