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
	m.add("</header>\n<main>\n")
	m.overview(d)
	m.add("<nav>\n")
	for i, section := range d.Sections {
		m.add("<a href=\"#s%s\">%s</a>\n", fmt.Sprint(i+1), section.Title)
	}
	m.add("</nav>\n")
	for i, grids := range d.grids() {
		m.add("<section id=\"s%s\">\n<h2>%s</h2>\n", fmt.Sprint(i+1), d.Sections[i].Title)
		m.section(d.Sections[i], grids)
		m.add("</section>\n")
	}
	m.add("</main>\n</body>\n</html>\n")
	return m.out.Bytes()
}

func (m *markup) overview(d *Document) {
	if len(d.Findings) == 0 && d.MainFigure == nil {
		return
	}
	m.add("<section id=\"findings\">\n<h2>Findings</h2>\n<div class=\"overview\">\n<div>\n")
	for _, topic := range d.topics() {
		if topic.title != "" {
			m.add("<h3>%s</h3>\n", topic.title)
		}
		m.add("<ul>\n")
		for _, finding := range topic.findings {
			m.add("<li>%s</li>\n", finding)
		}
		m.add("</ul>\n")
	}
	m.add("</div>\n")
	if d.MainFigure != nil {
		m.figure(*d.MainFigure)
	}
	m.add("</div>\n</section>\n")
}

func (m *markup) figure(f Figure) {
	m.add("<figure><img alt=\"%[1]s\" src=\"data:image/svg+xml;base64,%[2]s\"><figcaption>%[1]s</figcaption></figure>\n",
		f.Caption, base64.StdEncoding.EncodeToString(f.SVG))
}

func (m *markup) section(s Section, grids []grid) {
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
	for _, g := range grids {
		if g.Folded || len(g.Lines) > maxOpenRows {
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
			m.figure(figure)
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
