package page

import (
	"fmt"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/ticplab/ticplab/internal/text"
)

// longestLaTeXRun keeps a text within TeX's bounds on lines and dimensions.
const longestLaTeXRun = 1500

var latexSymbols = map[rune]string{
	'\\': `\textbackslash{}`, '{': `\{`, '}': `\}`, '$': `\$`, '&': `\&`, '#': `\#`, '%': `\%`, '_': `\_`,
	'^': `\textasciicircum{}`, '~': `$\sim$`, '<': `\textless{}`, '>': `\textgreater{}`, '|': `\textbar{}`,
	'[': `{[}`, ']': `{]}`, '*': `{*}`, '"': `\texttt{\char34}`, '`': "{`}", '-': `{-}`,
	'×': `$\times$`, '÷': `$\div$`, '–': `--`, '→': `$\to$`, '…': `\dots{}`, 'µ': `$\mu$`,
	'ß': `\ss{}`, 'ø': `\o{}`, 'Ø': `\O{}`, 'æ': `\ae{}`, 'Æ': `\AE{}`, 'ł': `\l{}`, 'Ł': `\L{}`,
}

var latexAccents = map[rune]string{
	0x300: "`", 0x301: "'", 0x302: "^", 0x303: "~", 0x308: `"`, 0x30a: "r", 0x30c: "v", 0x327: "c",
}

// latexText returns ASCII. What the standard fonts lack is given by its code point.
func latexText(s string) string {
	var out strings.Builder
	for _, r := range boundedText(s) {
		if symbol, ok := latexSymbols[r]; ok {
			out.WriteString(symbol)
		} else if r < 0x80 {
			out.WriteRune(r)
		} else if parts := []rune(norm.NFD.String(string(r))); len(parts) == 2 && parts[0] < 0x80 && latexAccents[parts[1]] != "" {
			fmt.Fprintf(&out, `\%s{%c}`, latexAccents[parts[1]], parts[0])
		} else {
			fmt.Fprintf(&out, "(U+%04X)", r)
		}
	}
	return out.String()
}

// boundedText returns s as printable text that TeX can hold.
func boundedText(s string) string {
	runes := []rune(text.Printable(s))
	if len(runes) > longestLaTeXRun {
		return string(runes[:longestLaTeXRun]) + "…"
	}
	return string(runes)
}
