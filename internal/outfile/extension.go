package outfile

import (
	"path/filepath"
	"slices"
	"strings"
)

// formatAliases are the extensions that stand for a more usual one.
var formatAliases = map[string]string{".htm": ".html", ".markdown": ".md", ".latex": ".tex", ".ltx": ".tex"}

// formatExtensions tell other programs how to read a file. Those such as .txt,
// .out and .dat suit any text, and so are not listed.
var formatExtensions = strings.Fields(`
	.csv .html .json .md .tex
	.pdf .ps .eps .dvi .epub .doc .docx .odt .rtf .ppt .pptx .odp .rst .adoc .typ .ipynb
	.png .svg .jpg .jpeg .gif .webp .tif .tiff .bmp
	.xls .xlsx .ods .tsv .xml .yaml .yml .toml .jsonl .ndjson .parquet .npy .npz .mat .h5 .pkl .sqlite .db
	.zip .tar .gz .tgz .bz2 .xz .zst .7z`)

// PromisedFormat returns the usual extension of the format that the name of
// path promises, such as ".pdf", or "" if it promises none.
func PromisedFormat(path string) string {
	extension := strings.ToLower(filepath.Ext(path))
	if slices.Contains(formatExtensions, extension) {
		return extension
	}
	return formatAliases[extension]
}
