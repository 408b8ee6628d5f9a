package inventory

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/ticplab/ticplab/fault"
)

func load(content string) ([]Host, error) { return Load("-", strings.NewReader(content)) }

// brief writes hosts as name=user@address:port/groups options, less what is unset.
func brief(hosts []Host) string {
	var all []string
	for _, h := range hosts {
		s := h.Name + "="
		if h.User != "" {
			s += h.User + "@"
		}
		if h.Address != h.Name {
			s += h.Address
		}
		if h.Port != 0 {
			s += fmt.Sprint(":", h.Port)
		}
		if h.Groups != nil {
			s += "/" + strings.Join(h.Groups, "/")
		}
		if h.SSHOptions != nil {
			s += fmt.Sprintf("%q", h.SSHOptions)
		}
		all = append(all, strings.TrimSuffix(s, "="))
	}
	return strings.Join(all, " ")
}

var fleet = []Host{
	{Name: "hub", Address: "hub.example", Port: 2222, User: "alice", Groups: []string{"collector"}},
	{Name: "node01.example", Address: "node01.example", User: "bob", Groups: []string{"east", "sources"}, KeyFile: "/keys/lab", DataPorts: PortRange{5000, 5010}},
	{Name: "node02.example", Address: "node02.example", User: "bob", Groups: []string{"east", "sources"}, KeyFile: "/keys/lab", DataPorts: PortRange{5000, 5010}},
	{Name: "far", Address: "2001:db8::1", User: "carol", Groups: []string{"sources", "west"}, KeyFile: "/keys/lab", SSHOptions: []string{"ProxyJump=alice@gate.example"}, DataAddress: "2001:db8:1::1"},
}

var fixtures = map[string][]Host{
	"ansible.ini": fleet, "ansible.yaml": fleet, "ansible.json": fleet, "table.csv": fleet,
	"plain.txt": {
		{Name: "hub.example", Address: "hub.example", Port: 2222, User: "alice"},
		{Name: "node01.example", Address: "node01.example"},
		{Name: "node02.example", Address: "node02.example"},
		{Name: "2001:db8::1", Address: "2001:db8::1"},
		{Name: "2001:db8::2", Address: "2001:db8::2", Port: 2200},
		{Name: "edge.example", Address: "edge.example", User: "bob"},
	},
	"manifest.xml": {
		{Name: "hub", Address: "pc1.example", Port: 22, User: "bob", DataAddress: "192.0.2.1"},
		{Name: "vm", Address: "pc1.example", Port: 25010, User: "bob", DataAddress: "192.0.2.2"},
	},
	"ring.json": {
		{Name: "one01.ring.example", Address: "one01.ring.example", Groups: []string{"be"}, DataAddress: "2001:db8::1"},
		{Name: "six01.ring.example", Address: "six01.ring.example", Groups: []string{"nl"}, DataAddress: "2001:db8::3"},
	},
}

func TestEveryFormatInEveryEncoding(t *testing.T) {
	t.Setenv("USER", "bob")
	for file, want := range fixtures {
		data, err := os.ReadFile(filepath.Join("testdata", file))
		if err != nil {
			t.Fatal(err)
		}
		clean := string(data)
		var wide []byte
		for _, unit := range utf16.Encode([]rune("\ufeff" + clean)) {
			wide = append(wide, byte(unit), byte(unit>>8))
		}
		for encoding, content := range map[string]string{
			"clean":       clean,
			"Notepad":     "\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"),
			"UTF-16":      string(wide),
			"blank lines": "\n \n" + clean + "\n\n",
			"no last end": strings.TrimSpace(clean),
		} {
			if got, err := load(content); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("%s, %s: got %+v, %v", file, encoding, got, err)
			}
		}
	}
}

func TestSpellings(t *testing.T) {
	for content, want := range map[string]string{
		"n[1-2,5]\nm[08:10]":            "n1 n2 n5 m08 m09 m10",
		"h1, h2;h3,\n,,,\n\"h4\"":       "h1 h2 h3 h4",
		"hub,edge":                      "hub edge",
		"server\nclient\nnode":          "server client node",
		"h1\nhost\nh2":                  "h1 host h2",
		"h1 ; old\nh2 # it's new, too":  "h1 h2",
		"h1\nH1.\nh1:22":                "h1=:22",
		"h:2201\nh:2202\nh\nh:2201":     "h:2201=h:2201 h:2202=h:2202 h:22=h",
		"[::1]\n0:0::1\nfe80::1%eth0":   "::1 fe80::1%eth0",
		"2001:db8::\nu@[2001:db8::5]:7": "2001:db8:: 2001:db8::5=u@:7",
		"2001:db8::[1-2]":               "2001:db8::1 2001:db8::2",
		"ssh://me@corp.example@h1:22":   "h1=me@corp.example@:22",
		"[a]\nh:2222\n[Landmark]\nh":    "h=:2222/a/landmarks",
		"[a]\nh ansible_user = u":       "h=u@/a",
		"h[1:2] ansible_host='{{ inventory_hostname }}.example'":                      "h1=h1.example h2=h2.example",
		"[p:vars]\nansible_port=1\n[c:vars]\nansible_port=2\n[p:children]\nc\n[c]\nh": "h=:2/c/p",
		`h ansible_ssh_common_args='-4 -qo ProxyCommand="ssh -W %h:%p g"'`:            `h=["AddressFamily=inet" "ProxyCommand=ssh -W %h:%p g"]`,
		"h\n[all:vars]\nansible_ssh_common_args=-o 'ProxyJump g1,g2:22' -iid":         `h=["ProxyJump=g1,g2:22" "IdentityFile=id"]`,

		"Hosts: March\n\nHOST NAME;Port;User Name\nh1;22.0;a\n;;\nh2;;\n": "h1=a@:22 h2",
		"sep=;\nip\tport\n::1\t1\n::1\t2":                                 "[::1]:1=::1:1 [::1]:2=::1:2",
		"host,ip\nh1,192.0.2.1\nhost,ip\nh1,192.0.2.1":                    "h1=192.0.2.1",
		"name,host\na,u@h1:7":                                             "a=u@h1:7",
		"My fleet\nhostname\nh1":                                          "h1",
		"host,site\nh1,Paris":                                             "h1",
		"NAME  USER\nh1    u":                                             "h1=u@",

		"all:\n  hosts:\n    h:\n      ignored: {{ name }}":                        "h",
		"all:\n  hosts:\n    h[1:2]:\n      secret: !vault |\n        00\n    h1:": "h1 h2",
		"- h1\n- u@h2:7": "h1 h2=u@:7",
		"---\nweb: [h1, h2]\n---\ndb:\n  hosts: h2":                                                         "h1=/web h2=/db/web",
		"a:\n  vars: &v {ansible_user: u, ansible_port: 1}\nb:\n  hosts:\n    h: {ansible_port: 2, <<: *v}": "h=u@:2/b",
		`["h1", "h2:7"]`: "h1 h2=:7",
		`[{"name": "h:1", "address": "h", "port": 1, "user": "", "groups": ["g"]}, {"name": "h:2", "address": "h", "port": 2}, {"name": "b", "address": "b", "port": 0}]`: "h:1=h:1/g h:2=h:2 b",
	} {
		if got, err := load(content); err != nil || brief(got) != want {
			t.Errorf("%q: got %s, %v; want %s", content, brief(got), err, want)
		}
	}
}

func TestBadInput(t *testing.T) {
	bomb := "a0: &a0 {hosts: {h: }}\n"
	for i := 1; i < 40; i++ {
		bomb += fmt.Sprintf("a%d: &a%d {children: {x%d: *a%d, y%d: *a%d}}\n", i, i, i, i-1, i, i-1)
	}
	for content, want := range map[string]string{
		"# none\n":                       "stdin: lists no hosts",
		"h1\n-oProxyCommand=x":           "stdin:2: \"-oProxyCommand=x\" is not a valid host name",
		"h1\n$(id)":                      "stdin:2:",
		"h1;reboot":                      "stdin:1: cannot tell",
		"h1|x":                           "is not a valid host name",
		"-l@h1":                          "not a user name",
		"h ansible_host=-x":              "not a host name",
		"h ansible_user='a b'":           "not a user name",
		"h data_address=`x`":             "not a host name",
		"fe80::1%$(id)":                  "is not a valid host name",
		"h\x1b[2J":                       `\x1b`,
		"h:0":                            "not a port",
		"a\nh:":                          "not a port",
		"h:65536":                        "not a port",
		"192.0.2.256":                    "not a host name",
		"h data_ports=9-1":               "not a range of ports",
		"h1 h2":                          "neither",
		"h1 22":                          "neither",
		"These are my hosts\nh1":         "stdin:1:",
		"h1,alice\nh2,bob":               "needs a header",
		"n[1-999999999]":                 "at most 100000",
		"a[1-60000]\nb[1-60000]":         "stdin:2: too many hosts",
		"n[5-1]":                         "backwards",
		"h a='b":                         "within quotes",
		"h ansible_host='{{ ip }}'":      "template",
		"h ansible_ssh_common_args=-Fx":  "cannot be used",
		"h ansible_ssh_common_args=-J-x": "jump host",
		"[a:var]\nx=1":                   "unknown kind of section",
		"[a:vars]\nh1":                   "stdin:2:",
		"[a]\nh\n[a:children]\nb\n[b:children]\na": "its own children",
		"name,ip\nh,192.0.2.1\nh,192.0.2.2":        "stdin:3: h was listed before with \"192.0.2.1\"",
		"name,ip,port\nh,::1,1\nh,::1,2":           "listed before",
		"t\nhost,port\n\nh,1,2":                    "stdin:4: the row has 3 cells",
		"host,port\n,22":                           "stdin:2: the entry names no host",
		"host,port\n\"h,22":                        "stdin:2:",
		"host,user,login\nh,a,b":                   "mean the same",
		"all:\n  host:\n    h1:":                   "stdin:2: the group \"all\" has an unknown key",
		"all:\n\thosts:":                           "stdin:2:",
		"all:\n  hosts:\n    h1: 192.0.2.1":        "stdin:3: expected variables",
		"a: &a {children: {b: *a}}":                "aliases expand",
		"plugin: aws_ec2":                          "plugins",
		bomb:                                       "aliases expand",
		"{\n\"results\": {\"nodes\": [":            "stdin:2:",
		"[\"h1\",\n\"-x\"]":                        "stdin:2:",
		"<rspec><node client_id=\"a\"/></rspec>":   "not its request",
		"<rspec>\n<node>":                          "stdin:2:",
		"\x7fELF\x02\x01\x01\x00":                  "binary",
	} {
		_, err := load(content)
		if err == nil || fault.ClassOf(err) != fault.BadInput || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q: got %v, want %q", content, err, want)
		}
	}
}

func TestAMistypedFileIsNoHost(t *testing.T) {
	for _, source := range []string{"hosts", "hosts.txt", "prod.example", "lab/a,b", "a.ini,b.ini", "hosts[1].csv", t.TempDir(), ""} {
		if hosts, err := Load(source, nil); fault.ClassOf(err) != fault.BadInput {
			t.Errorf("%q: got %s, %v", source, brief(hosts), err)
		}
	}
	for source, want := range map[string]string{"a,b": "a b", "a,": "a", "u@a": "a=u@", "a:7": "a=:7", "n[1,3],m": "n1 n3 m", "::1": "::1"} {
		if hosts, err := Load(source, nil); brief(hosts) != want {
			t.Errorf("%q: got %s, %v", source, brief(hosts), err)
		}
	}
}

func TestAHugeFileIsRefusedUnread(t *testing.T) {
	path := filepath.Join(t.TempDir(), "hosts")
	if os.WriteFile(path, nil, 0o600) != nil || os.Truncate(path, 1<<32) != nil {
		t.Fatal("cannot make a sparse file")
	}
	if _, err := Load(path, nil); err == nil || !strings.Contains(err.Error(), "64 MiB") {
		t.Errorf("got %v", err)
	}
}
