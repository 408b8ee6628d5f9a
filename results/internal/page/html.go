package page

import (
	"bytes"
	_ "embed" // the style sheet
	"encoding/base64"
	"fmt"
	"html"

	"github.com/ticplab/ticplab/internal/text"
)

//go:embed page.css
var styleSheet string

const (
	// A browser does not lay out what is folded, so a page of any size opens at once.
	maxOpenRows  = 120
	maxOpenLines = 40

	htmlHead = `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<link rel="icon" href="data:,">
`
)

// markup writes HTML. Only a format is markup: all that fills it is escaped.
type markup struct{ out bytes.Buffer }

// raw adds text that is already markup.
func (m *markup) raw(text string) { m.out.WriteString(text) }

func (m *markup) add(format string, texts ...string) {
	escaped := make([]any, len(texts))
	for i, s := range texts {
		escaped[i] = html.EscapeString(text.Printable(s))
	}
	fmt.Fprintf(&m.out, format, escaped...)
}

// HTML returns d as one page that has no script and asks for nothing else.
func (d *Document) HTML() []byte {
	var m markup
	m.raw(htmlHead + "<style>\n" + styleSheet + "</style>\n")
	m.add("<title>%[1]s</title>\n</head>\n<body>\n<header>\n<h1>%[1]s</h1>\n", d.Title)
	for _, line := range d.Summary {
		m.add("<p>%s</p>\n", line)
	}
	for _, warning := range d.Warnings {
		m.add("<p class=\"warning\"><b>Warning:</b> %s</p>\n", warning)
	}
	m.add("<nav>\n")
	for i, section := range d.Sections {
		m.add("<a href=\"#s%s\">%s</a>\n", fmt.Sprint(i+1), section.Title)
	}
	m.add("</nav>\n</header>\n<main>\n")
	for i, section := range d.Sections {
		m.add("<section id=\"s%s\">\n<h2>%s</h2>\n", fmt.Sprint(i+1), section.Title)
		m.section(section)
		m.add("</section>\n")
	}
	m.add("</main>\n</body>\n</html>\n")
	return m.out.Bytes()
}

func (m *markup) section(s Section) {
	for _, line := range s.Text {
		m.add("<p>%s</p>\n", line)
	}
	if len(s.Facts) > 0 {
		m.add("<dl>\n")
		for _, fact := range s.Facts {
			m.add("<dt>%s</dt><dd>%s</dd>\n", fact.Name, fact.Value)
		}
		m.add("</dl>\n")
	}
	for _, g := range s.grids() {
		if len(g.Lines) > maxOpenRows {
			m.add("<details><summary>%s (%s rows)</summary>\n", g.Caption, fmt.Sprint(len(g.Lines)))
			m.table(g)
			m.add("</details>\n")
		} else {
			m.add("<h3>%s</h3>\n", g.Caption)
			m.table(g)
		}
	}
	if len(s.Figures) > 0 {
		m.add("<div class=\"figures\">\n")
		for _, figure := range s.Figures {
			m.add("<figure><img alt=\"%[1]s\" src=\"data:image/svg+xml;base64,%[2]s\"><figcaption>%[1]s</figcaption></figure>\n",
				figure.Caption, base64.StdEncoding.EncodeToString(figure.SVG))
		}
		m.add("</div>\n")
	}
	for _, listing := range s.Listings {
		lines, state := listing.Printable(), " open"
		if bytes.Count([]byte(lines), []byte{'\n'}) > maxOpenLines {
			state = ""
		}
		m.add("<details"+state+"><summary>%s</summary>", listing.Title)
		m.raw("<pre>" + html.EscapeString(lines) + "</pre></details>\n")
	}
}

var htmlClass = map[Role]string{Text: ` class="w"`, Marks: ` class="m"`}

func (m *markup) table(g grid) {
	m.add("<div class=\"scroll\" tabindex=\"0\"><table>\n<thead><tr>")
	for _, column := range g.Columns {
		m.add(`<th scope="col"`+htmlClass[column.Role]+">%s</th>", column.Heading())
	}
	m.add("</tr></thead>\n<tbody>\n")
	for _, l := range g.Lines {
		if l.Title != "" {
			m.add("<tr class=\"group\"><th class=\"w\" colspan=\"%s\">%s</th></tr>\n", fmt.Sprint(len(g.Columns)), l.Title)
		}
		if l.Best {
			m.add(`<tr class="best">`)
		} else {
			m.add("<tr>")
		}
		for i, cell := range l.Cells {
			m.add("<td"+htmlClass[g.Columns[i].Role]+">%s</td>", cell)
		}
		m.add("</tr>\n")
	}
	m.add("</tbody>\n</table></div>\n<ul class=\"notes\">\n")
	for _, note := range g.Footnotes {
		m.add("<li><b>%s</b> %s</li>\n", note.Mark, note.Text)
	}
	for _, line := range g.Legend {
		m.add("<li>%s</li>\n", line)
	}
	m.add("</ul>\n")
}
