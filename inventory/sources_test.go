package inventory

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestFilesAndFolders(t *testing.T) {
	type files = map[string]string
	const vault = "$ANSIBLE_VAULT;1.1;AES256\n6162\n"
	for name, c := range map[string]struct {
		files                files
		sources, hosts, says string
	}{
		"a vault file": {
			files{"i": "[g]\nh", "group_vars/g/vault.yml": vault, "group_vars/g/vars.yml": "ansible_port: 7"}, "i", "h=:7/g", "Ansible Vault",
		},
		"a template in group_vars": {
			files{"i": "h\n[all:vars]\nansible_user=u", "group_vars/all": "ansible_user: '{{ me }}'"}, "i", "h=u@", "all:1: h: ansible_user is ignored",
		},
		"INI in host_vars":        {files{"i": "h", "host_vars/h": "ansible_user=u"}, "i", "h", "name: value"},
		"another group's secrets": {files{"i": "h", "group_vars/g.yml": vault}, "i", "h", ""},
		"a role in the plural":    {files{"i": "[Collectors]\nh", "group_vars/Collectors.yml": "ansible_port: 7"}, "i", "h=:7/collector", ""},
		"a table has no vars":     {files{"i": "host\nh", "group_vars/all.yml": "ansible_port: 7"}, "i", "h", ""},
		"a script in a folder":    {files{"d/a": "h", "d/b.py": "#!/bin/sh\ntouch ran"}, "d", "h", "the hosts of d/b.py are missing"},
		"a plugin in a folder":    {files{"d/a": "h", "d/b.yml": "regions: [a]\nplugin: aws_ec2"}, "d", "h", "plugins"},
		"INI beside others":       {files{"d/a": "h", "d/b.ini": "k"}, "d", "h", "d/b.ini is skipped"},
		"only INI in a folder":    {files{"d/b.ini": "k", "d/ansible.cfg": "[defaults]\nx = 1"}, "d", "k", ""},
		"a bad file in a folder":  {files{"d/a": "h", "d/b": "\n-x"}, "d", "", "d/b:2:"},
		"a table and its groups":  {files{"a": "host,port\nh,2200", "b": "[g]\nh\n[g:vars]\nansible_user=u"}, "a b", "h=u@:2200/g", ""},
		"a group of another file": {files{"a": "[p:children]\ng", "b": "[g]\nh"}, "a b", "h=/g/p", ""},
		"an empty source":         {files{"a": "h", "b": "# none"}, "a b", "h", `"b" lists no hosts`},
		"an error in the first":   {files{"a": "\nh ansible_port=x", "b": "k"}, "a b", "", "a:2:"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			for path, content := range c.files {
				writeFile(t, path, content)
			}
			hosts, warnings, err := Read(strings.Fields(c.sources), Options{})
			if said := saying(warnings, err); brief(hosts) != c.hosts || !matches(said, c.says) {
				t.Errorf("got %s with %q, want %s with %q", brief(hosts), said, c.hosts, c.says)
			}
		})
	}
}

func TestALinkToAFolderAboveIsNotFollowed(t *testing.T) {
	dir := t.TempDir()
	writeFile(t, filepath.Join(dir, "a"), "h")
	if err := os.Symlink(".", filepath.Join(dir, "loop")); err != nil {
		t.Fatal(err)
	}
	if hosts, err := Load(dir, nil); brief(hosts) != "h" {
		t.Errorf("got %s, %v", brief(hosts), err)
	}
}

func TestAConfigurationThatSSHReadsKeepsItsAliases(t *testing.T) {
	config := writeFile(t, filepath.Join(t.TempDir(), "config"), "Host web\n HostName a.example\nMatch all\n User u")
	if hosts, warnings, err := Read([]string{config}, Options{SSHConfig: config}); brief(hosts) != "web" || warnings != nil {
		t.Errorf("got %s, %q, %v", brief(hosts), warnings, err)
	}
}

func TestTheLoginOfAManifest(t *testing.T) {
	for _, c := range []struct{ sshUser, localUser, want, says string }{
		{"bob", "alice", "bob", ""},
		{"carol", "bob", "bob", ""},
		{"carol", "carol", "alice", `hub: none of the manifest's logins`},
	} {
		t.Setenv("USER", c.localUser)
		hosts, warnings, err := Read([]string{"testdata/manifest.xml"}, Options{SSHUser: func(Host) string { return c.sshUser }})
		if err != nil || hosts[0].User != c.want || !matches(saying(warnings, nil), c.says) {
			t.Errorf("%+v: got %s, %q, %v", c, brief(hosts), warnings, err)
		}
	}
}

func TestWarnsOfVariablesBesideThePlaybook(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, dir := range []string{"inventory", "group_vars"} {
		if err := os.Mkdir(dir, 0o700); err != nil {
			t.Fatal(err)
		}
	}
	writeFile(t, "group_vars/web.yml", "colour: red\nansible_user: u")
	for source, want := range map[string]reading{
		"hosts":           {"[web]\nh", "h=u@/web", ""},
		"inventory/hosts": {"[web]\nh", "h=/web", "group_vars/web.yml:2: h: ansible_user is not used"},
		"inventory/other": {"[db]\nh", "h=/db", ""},
	} {
		hosts, warnings, err := Read([]string{writeFile(t, source, want.content)}, Options{})
		if said := saying(warnings, err); brief(hosts) != want.hosts || !matches(said, want.says) {
			t.Errorf("%s: got %s with %q", source, brief(hosts), said)
		}
	}
}
