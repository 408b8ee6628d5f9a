package gnp

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/ticplab/ticplab/fault"
)

// show writes a matrix as its names and then its rows, the diagonal left out.
func show(m *Matrix) string {
	parts := []string{strings.Join(m.Names, "/")}
	for i := range m.Names {
		var cells []string
		for j := range m.Names {
			if i != j {
				cells = append(cells, fmt.Sprint(m.cell(i, j)))
			}
		}
		parts = append(parts, strings.Join(cells, " "))
	}
	return strings.Join(parts, "|")
}

const (
	abc     = "a/b/c|1.5 2|3 4|5 6"
	unnamed = "1/2/3|1.5 2|3 4|5 6"
)

var matrixFormats = []struct{ name, content, want string }{
	{"corner", "host,a,b,c\na,0,1.5,2\nb,3,0,4\nc,5,6,0\n", abc},
	{"empty corner", ",a,b,c\na,0,1.5,2\nb,3,0,4\nc,5,6,0", abc},
	{"corner from\\to", "from\\to,a,b,c\na,0,1.5,2\nb,3,0,4\nc,5,6,0", abc},
	{"no corner, as R writes", "\"a\" \"b\" \"c\"\n\"a\" 0 1.5 2\n\"b\" 3 0 4\n\"c\" 5 6 0", abc},
	{"aligned", "    a    b  c\na   0  1.5  2\nb   3    0  4\nc   5    6  0", abc},
	{"header only", "a,b,c\n0,1.5,2\n3,0,4\n5,6,0", abc},
	{"row names only", "a\t0\t1.5\t2\nb\t3\t0\t4\nc\t5\t6\t0", abc},
	{"tabs, empty corner", "\ta\tb\tc\na\t0\t1.5\t2\nb\t3\t0\t4\nc\t5\t6\t0", abc},
	{"semicolons", "sep=;\n;a;b;c\na;0;1,5;2\nb;3;0;4\nc;5;6;0", abc},
	{"quoted decimal comma", ",a,b,c\na,0,\"1,5\",2\nb,3,0,4\nc,5,6,0", abc},
	{"trailing separator", "host,a,b,c,\na,0,1.5,2,\nb,3,0,4,\nc,5,6,0,", abc},
	{"trailing separator, not in the header", "host,a,b,c\na,0,1.5,2,\nb,3,0,4,\nc,5,6,0,", abc},
	{"columns in another order", ",c,a,b\na,2,0,1.5\nb,4,3,0\nc,0,5,6", abc},
	{"title, comment, empty rows", "Round trips,,,\n\n# in ms\n,a,b,c\na,0,1.5,2\n,,,\nb,3,0,4\nc,5,6,0\n,,,", abc},
	{"spaces after commas", "host, a, b, c\na, 0, 1.5, 2\nb, 3, 0, 4\nc, 5, 6, 0", abc},
	{"diagonal", "a,0.1,1.5,2\nb,3,0.2,4\nc,5,6,0.1", abc},
	{"UTF-16", "\xff\xfea\x00,\x00b\x00,\x002\x00\r\x00\n\x00", "a/b|2|-1"},
	{"Windows-1252", ";S\xe3o Paulo;New York\r\nS\xe3o Paulo;0;120\r\nNew York;121;0\r\n", "São Paulo/New York|120|121"},
	{"names with spaces and numbers", "rack 1 a,rack 2 b,12\nrack 2 b,rack 1 a,13", "rack 1 a/rack 2 b|12|13"},
	{"header in capitals", "HOST,A,B,C\na,0,1.5,2\nb,3,0,4\nc,5,6,0", abc},
	{"names that look alike", "São Paulo,b,1\nb,Sa\u0303o\u00a0Paulo,2", "São Paulo/b|1|2"},
	{"addresses", ",10.0.0.1,10.0.0.2\n10.0.0.1,0,7\n10.0.0.2,8,0", "10.0.0.1/10.0.0.2|7|8"},
	{"a host called NA", ",EU,NA,AS\nEU,0,1.5,2\nNA,3,0,4\nAS,5,6,0", "EU/NA/AS|1.5 2|3 4|5 6"},
	{"hosts called src and dst", "host,src,dst\nsrc,0,7\ndst,8,0", "src/dst|7|8"},

	{"bare", "0 1.5 2\n3 0 4\n5 6 0", unnamed},
	{"bare, decimal commas", "0 1,5 2\n3 0 4\n5 6 0", unnamed},
	{"bare, exponents", "0e+00 1.5e+00 2e+00\n3e+00 0e+00 4e+00\n5e+00 6e+00 0e+00", unnamed},
	{"bare, trailing tab", "0\t1.5\t2\t\n3\t0\t4\t\n5\t6\t0\t\n", unnamed},
	{"bare, empty diagonal", ",1.5,2\n3,,4\n5,6,", unnamed},
	{"bare, whole numbers, empty diagonal", ",7,8\n7,,9\n8,9,", "1/2/3|7 8|7 9|8 9"},
	{"bare, a line of hosts", "0,1,2\n1,0,1\n2,1,0", "1/2/3|1 2|1 1|2 1"},
	{"bare, a silent host", "0,1,2\n,,\n5,6,0", "1/2/3|1 2|-1 -1|5 6"},
	{"bare, a silent first host", ",,\n3,0,4\n5,6,0", "1/2/3|-1 -1|3 4|5 6"},
	{"bare, upper triangle", "0,1,2\n,0,4\n,,0", "1/2/3|1 2|-1 4|-1 -1"},
	{"bare, lower triangle", ",,\n3,,\n5,6,", "1/2/3|-1 -1|3 -1|5 6"},
	{"lines of odd white space", "0 1.5 2\n\f\n3 0 4\n\u2003\n5 6 0", unnamed},
	{"one host", "0", "1|"},
	{"numbers for names", ",0,1,2\n0,0,1.5,2\n1,3,0,4\n2,5,6,0", "0/1/2|1.5 2|3 4|5 6"},
	{"numbers for names, corner", "id;17;4;9\n17;0;1,5;2\n4;3;0;4\n9;5;6;0", "17/4/9|1.5 2|3 4|5 6"},
	{"numbers for a header", "0,1,2\n0,1.5,2\n3,0,4\n5,6,0", "0/1/2|1.5 2|3 4|5 6"},
	{"gaps", "a,0,,NA\nb,-1,0,nan\nc,0,6,0", "a/b/c|-1 -1|-1 -1|0 6"},
	{"a silent last host", ",a,b,c\na,0,1,\nb,3,0,\nc,,,", "a/b/c|1 -1|3 -1|-1 -1"},
	{"a silent first host", "a,,,\nb,,0,4\nc,,6,0", "a/b/c|-1 -1|-1 4|-1 6"},
	{"landmarks' columns", "host,a,b\na,0,1\nb,3,0\nc,5,6", "a/b/c|1 -1|3 -1|5 6"},

	{"list", "a,b,1.5\na,c,2\nb,a,3\nb,c,4\nc,a,5\nc,b,6", abc},
	{"list, any header", "Von;Nach;Zeit\na;b;1,5\na;c;2\nb;a;3\nb;c;4\nc;a;5\nc;b;6", abc},
	{"list, spaces", "a b 1,5\nb a 2,5", "a/b|1.5|2.5"},
	{"list, other columns", "time,rtt_ms,dst,src\nnoon,7,b,a\nnight,8,a,b", "a/b|7|8"},
	{"list, repeats", "from,to,rtt\na,b,9\na,b,0\na,b,7\na,b,\nb,a,NA", "a/b|7|-1"},
	{"list, numbers for names", "1 2 1.5\n1 3 2\n2 1 3\n2 3 4\n3 1 5\n3 2 6", unnamed},
	{"list, unit in the header", "from,to,rtt_us\na,b,1500", "a/b|1.5|-1"},
}

func TestMatrixFormats(t *testing.T) {
	for _, c := range matrixFormats {
		t.Run(c.name, func(t *testing.T) {
			if got := show(mustRead(t, c.content)); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
		})
	}
}

var badMatrices = []struct{ content, want string }{
	{"\n# nothing\n", "m.csv: the file holds no RTTs"},
	{"host,a,b\n", "m.csv:1: no RTTs follow"},
	{"from,to,rtt\n", "m.csv:1: no RTTs follow"},
	{"0,1,2,3\n1,0,2\n1,2,0,3\n1,2,3,0", "m.csv:2: this row has 3 cells where 4"},
	{"0,7,2\n1,0,2,3\n1,2,0,3\n1,2,3,0", "m.csv:1: this row has 3 cells where 4"},
	{",a,b,c\na,0,1,5,2\nb,3,0,4\nc,5,6,0", "m.csv:2: this row has 4 cells where 3"},
	{",a,b,c,\na,0,1,2,\nb,3,4,\nc,5,6,0,", "m.csv:3: this row has 2 cells where 3"},
	{"a,b,c\n0,1.5,2\n3,0,4", "m.csv:3: there are fewer rows (2) than columns (3)"},
	{"0,1.5\n1.5,0\n2.5,2.5", "m.csv:3: there are more rows (3) than columns (2)"},
	{",a,b,c\na,0,1,2\nb,3,0,4x\nc,5,6,0", `m.csv:3: "4x" is not a number`},
	{"0,1O,2,3\n1,0,2,3\n1,2,0,3\n1,2,3,0", `m.csv:1: "1O" is not a number`},
	{",a,b,c\na,0,1,2\nb,3,0,4\nb,5,6,0", `m.csv:4: host "b" already has a row, on line 3`},
	{",a,b,b\na,0,1,2\nb,3,0,4\nc,5,6,0", `m.csv:1: host "b" has two columns`},
	{",a,b,x\na,0,1,2\nb,3,0,4\nc,5,6,0", `m.csv:1: column "x" has no row`},
	{"0\t1,234\n12.5\t0", "m.csv:2: the file has both 12.5 (line 2) and 1,234 (line 1)"},
	{"0;1e99\n1;0", `m.csv:1: "1e99" is too large`},
	{"1,2,10\n1,3,20\n2,3,30", "m.csv:1: three rows of three numbers could be"},
	{"a,b,1\nb,c\nc,a,2", "m.csv:2: this row has 2 fields where 3"},
	{"a,b,1\n,c,2\nc,a,2", "m.csv:2: a host's name is empty"},
	{",a,b\n\"a,0,1\nb,1,0", "m.csv:2: a quotation mark"},
	{strings.Repeat("1,", 5002), "m.csv:1: a matrix may have at most 5000 columns"},
	{`{"hosts": []}`, "m.csv:1: "},
}

func TestBadMatrices(t *testing.T) {
	for _, c := range badMatrices {
		_, err := ReadMatrix(strings.NewReader(c.content), "m.csv", 0)
		if fault.ClassOf(err) != fault.BadInput || !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("%.60q: got %v, want %s", c.content, err, c.want)
		}
	}
}

func TestMatrixUnitsAndDoubts(t *testing.T) {
	for _, c := range []struct {
		content    string
		unit, want time.Duration
		warnings   []string
	}{
		{"0 0.02\n0.02 0", 0, 20 * time.Microsecond, []string{"--unit s"}},
		{"0 0.02\n0.02 0", time.Millisecond, 20 * time.Microsecond, nil},
		{"0 0.02\n0.02 0", time.Second, 20 * time.Millisecond, nil},
		{"0 20000\n20000 0", 0, 20 * time.Second, []string{"--unit us"}},
		{"0 20000\n20000 0", time.Microsecond, 20 * time.Millisecond, nil},
		{"0 20\n20 0", time.Second, 20 * time.Second, []string{"check the unit"}},
		{"0\t1,250\n1,250\t0", 0, 1250 * time.Microsecond, []string{"m.csv:1: the comma in 1,250"}},
		{"0 -999\n20 0", 0, 20 * time.Millisecond, []string{"m.csv:1: negative values"}},
		{",a,b\na,0,20\nb,20,0\nTotal,20,20", 0, 20 * time.Millisecond, []string{"still read as hosts: Total"}},
		{"0 0\n20 0", 0, 20 * time.Millisecond, nil},
	} {
		m, err := ReadMatrix(strings.NewReader(c.content), "m.csv", c.unit)
		if err != nil {
			t.Fatal(err)
		}
		if got, _ := m.RoundTripAt(0, 1); got != c.want {
			t.Errorf("%q in %v: got %v, want %v", c.content, c.unit, got, c.want)
		}
		wantWarnings(t, m.Warnings, c.warnings...)
	}
}

func FuzzReadMatrix(f *testing.F) {
	for _, c := range matrixFormats {
		f.Add(c.content)
	}
	for _, c := range badMatrices {
		f.Add(c.content)
	}
	for _, c := range publicForms {
		f.Add(c.content)
	}
	for _, c := range ambiguousForms {
		f.Add(c.content)
	}
	f.Fuzz(func(t *testing.T, content string) {
		if _, err := (MatrixOptions{Column: "3"}).Read(strings.NewReader(content), "m.csv"); err != nil && fault.ClassOf(err) != fault.BadInput {
			t.Fatal(err)
		}
		matrix, err := ReadMatrix(strings.NewReader(content), "m.csv", 0)
		if err != nil {
			if fault.ClassOf(err) != fault.BadInput {
				t.Fatal(err)
			}
			return
		}
		m, err := matrix.Survey(t.Context(), Options{Model: []Model{Paper, Robust}[len(content)%2], Landmarks: 3})
		if err != nil {
			t.Fatal(err)
		}
		if _, err := matrix.Proxies(t.Context(), min(2, len(m.Hosts)), 1); err != nil {
			t.Fatal(err)
		}
		saveAndRead(t, m)
	})
}
