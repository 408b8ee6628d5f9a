package inventory

import (
	"slices"
	"strings"
	"testing"
)

// reading is an inventory, its hosts as brief writes them, and a part of its
// warning or error. Without that part, there must be neither.
type reading struct{ content, hosts, says string }

func saying(warnings []string, err error) string {
	if err != nil {
		warnings = append(warnings, err.Error())
	}
	return strings.Join(warnings, "\n")
}

func matches(said, want string) bool {
	return strings.Contains(said, want) && (want != "" || said == "")
}

func TestReadings(t *testing.T) {
	for _, r := range slices.Concat(iniReadings, yamlReadings, listReadings, sshReadings, tableReadings) {
		hosts, warnings, err := Read([]string{"-"}, Options{Stdin: strings.NewReader(r.content)})
		if said := saying(warnings, err); brief(hosts) != r.hosts || !matches(said, r.says) {
			t.Errorf("%q:\n got %s with %q\nwant %s with %q", r.content, brief(hosts), said, r.hosts, r.says)
		}
	}
}

var iniReadings = []reading{
	{"g:2222\n[a]\ng\n[b]\ng", "g=:2222/a/b", ""},
	{"[a]\ng\n[b]\ng:2222", "g=/a/b", "stdin:4: g: port 2222 is ignored"},
	{"[a]\ng:2201\ng:2202", "g:2201=g:2201/a g:2202=g:2202/a", "one host in Ansible"},
	{"[a]\nh ansible_host=x\n[b]\nh ansible_host=y", "h=y/a/b", `now with "y"; the later value is used`},
	{"web ansible_host=x\nWeb ansible_host=y", "", "listed before"},
	{"[a]\nh\n[A:vars]\nansible_user=u", "h=u@/a", `"A" is not defined, and is assumed to mean "a"`},
	{"h\n[ALL:vars]\nansible_user=u", "h=u@", `assumed to mean "all"`},
	{"[a]\nh\n[p:children]\nA", "h=/a/p", `assumed to mean "a"`},
	{"[web]\nh\n[wbe:vars]\nansible_user=u", "h=/web", `stdin:3: the group "wbe" is not defined`},
	{"[a]\ng:2222 ansible_port=2300\n[b]\ng:2222", "g=:2300/a/b", "port 2222 is ignored"},
	{"h\n[p:children]\nungrouped", "h", "ignored as a child"},
	{"[tag_env=a+b]\nh", "h=/tag_env=a+b", ""},
	{"[a]\nh\n[a:vars]\nansible_group_priority=high", "h=/a", "not a whole number"},
	{"[a]\nh\n[a:vars]\nANSIBLE_GROUP_PRIORITY=high", "h=/a", "not a whole number"},
	{"[db]\ndb ansible_user=u\nh", "db=u@/db h=/db", "a group has the same name"},
	{"h:2200\n[all:vars]\nansible_ssh_port=2300", "h=:2300", "ansible_ssh_port overrides ansible_port"},
	{"u@h\n[all:vars]\nansible_ssh_user=v", "h=u@", ""},
	{"h ansible_user=u ansible_port=1 ansible_ssh_args='-C -l v -p2 -o port=3 -J g'", `h=v@:2["ProxyJump=g"]`, ""},
	{"h ansible_ssh_common_args=-Jb ansible_ssh_args=-Ja", `h=["ProxyJump=a" "ProxyJump=b"]`, ""},
	{"h ansible_ssh_args='-F ssh.cfg -p 2200'", "h=:2200", `"-F" cannot be used`},
	{"gate ansible_ssh_common_args=''\nh\n[all:vars]\nansible_ssh_common_args=-J gate", `gate h=["ProxyJump=gate"]`, ""},
	{`h ansible_user="'u'"`, "h=u@", ""},
	{"a\n[w]\nw[1:2]\n[w:vars]\nansible_connection=winrm", "a w1=/w w2=/w", `w[1-2]: ansible_connection is "winrm"`},
	{"h ansible_connection=ansible.builtin.ssh", "h", ""},
	{"h ansible_user='{% if x %}a{% endif %}'", "", "ansible_user of h: "},
	{"#!/usr/bin/env python3\nimport json", "", "inventory script"},
	{"$ANSIBLE_VAULT;1.1;AES256\n6162", "", "Ansible Vault"},
}

var yamlReadings = []reading{
	{"hosts:\n  h1:\n  h2:", "h1 h2", ""},
	{"hosts:\n  vars: {ansible_user: u}\n  children:\n    a: {hosts: {h: }}", "h=u@/a/hosts", ""},
	{"east:\n  hosts: {h: }\nsources:\n  children:\n    east:\n    wets:", "h=/east/sources", `stdin:6: the group "wets" is not defined`},
	{"a:\n  hosts: {h1: }\na:\n  hosts: {h2: }", "h1=/a h2=/a", `"a" is repeated`},
	{"all:\n  vars: {ansible_user: u}\n  hosts:\n    h: {ansible_user: }", "h", ""},
	{"all:\n  hosts:\n    h:\n      ansible_host: !vault |\n        00", "", "stdin:4: ansible_host of h: the value is encrypted"},
	{"all:\n  hosts:\n    h:\n      ansible_host: {{ ip }}", "", "template"},
	{"all:\n  hosts:\n    h:\n      ansible_host: !unsafe a.example", "h=a.example", ""},
	{`{"_meta": {"hostvars": {"h": {"ansible_user": {"__ansible_unsafe": "u"}}}}, "all": {"children": ["hosts", "empty"]},
	"hosts": {"hosts": [{"__ansible_unsafe": "h"}]}}`, "h=u@/hosts", ""},
	{`{"_meta": {"hostvars": {"h": {"ansible_user": {"__ansible_vault": "$ANSIBLE_VAULT;1.1"}}}}}`, "", "Ansible Vault"},
}

var listReadings = []reading{
	{"127.0.0.1\tlocalhost\n::1 localhost ip6-localhost\nfe00::0 ip6-localnet\nff02::1 ip6-allnodes\n255.255.255.255 broadcasthost\n" +
		"192.0.2.1 kiln.example kiln # rack 1\n2001:db8::1 kiln.example\n192.0.2.2  loom", "kiln.example=192.0.2.1 loom=192.0.2.2", ""},
	{"127.0.1.1 kiln\n127.0.0.1 localhost\n192.0.2.1 kiln", "kiln=192.0.2.1", "address for itself"},
	{"192.0.2.1 master\n192.0.2.2 worker1\n192.0.2.2 nfs", "master=192.0.2.1 worker1=192.0.2.2", "nfs is skipped"},
	{"192.0.2.1 admin\n192.0.2.2 node1\n192.0.2.3 node2", "admin=192.0.2.1 node1=192.0.2.2 node2=192.0.2.3", "read as host names"},
	{"192.0.2.1 kiln.example\n192.0.2.2 loom.example", "kiln.example=192.0.2.1 loom.example=192.0.2.2", ""},
	{"192.0.2.1 kiln\n192.0.2.2 loom\n192.0.2.3 forge", "kiln=192.0.2.1 loom=192.0.2.2 forge=192.0.2.3", "read as host names"},
	{"192.0.2.1 alice\n192.0.2.2 bob", "192.0.2.1=alice@ 192.0.2.2=bob@", "read as the user"},
	{"address name\n192.0.2.1 alice", "alice=192.0.2.1", ""},
	{"192.0.2.1 ann.lee\n192.0.2.2 ann.lee", "192.0.2.1=ann.lee@ 192.0.2.2=ann.lee@", ""},
	{"192.0.2.1 root\n192.0.2.2 ubuntu\n192.0.2.3 pi", "192.0.2.1=root@ 192.0.2.2=ubuntu@ 192.0.2.3=pi@", ""},
	{"192.0.2.1 user1\n192.0.2.2 user2", "192.0.2.1=user1@ 192.0.2.2=user2@", ""},
	{"192.0.2.1 node1\n192.0.2.2 node1\n192.0.2.3 node2", "192.0.2.1=node1@ 192.0.2.2=node1@ 192.0.2.3=node2@", "looks like a host name"},
	{"127.0.0.1 localhost\n192.0.2.1 a\n192.0.2.2 a", "", "listed before"},
	{"[web]\n192.0.2.1 web01", "192.0.2.1=web01@/web", "looks like a host name"},
	{"192.0.2.1 pi1\n192.0.2.2 pi2", "pi1=192.0.2.1 pi2=192.0.2.2", ""},
	{"192.0.2.1 kiln\n10.0.0.1 kiln\n192.0.2.2 loom", "192.0.2.1=kiln@ 10.0.0.1=kiln@ 192.0.2.2=loom@", "read as the user"},
	{"a Paris\nb Administrator", "a=Paris@ b=Administrator@", "stdin:1: a: the second word is read as the user"},
	{"kiln kiln.example", "kiln=kiln.example@", "looks like a host name"},

	{"a:16 # big\nb\nc:128 ifhn=c-ib\na:16", "a b c", "MPI process count"},
	{"192.0.2.1:32\n192.0.2.2:64", "192.0.2.1 192.0.2.2", "MPI process count"},
	{"a slots=4 max_slots=8\nb slots = 2\na", "a b", ""},
	{"a:22\nb:222\nc:443", "a=:22 b=:222 c=:443", ""},
	{"a:4\nb:2222", "a=:4 b=:2222", "a: the number after the host is read as a port"},
	{"[mpi]\na:32\nb:32", "a=:32/mpi b=:32/mpi", "read as a port"},
	{"u@a:4\nb:2\nb:4", "a=u@ b", "MPI process count, not as a port"},
	{"u@a:32", "a=u@:32", "read as a port"},
	{"ssh://a:4", "a=:4", ""},

	{"h1,h2\nh3,h4", "h1 h2 h3 h4", ""},
	{"192.0.2.1,192.0.2.2\n192.0.2.3,192.0.2.4", "192.0.2.1 192.0.2.2 192.0.2.3 192.0.2.4", ""},
	{"192.0.2.1;a.example\n192.0.2.2;b.example", "", "table without a header"},
	{"vm1,a.example\nvm2,b.example", "", "table without a header"},
	{"vm-1,rack1\nvm-2,rack2", "vm-1 rack1 vm-2 rack2", "every word is read as a host"},
	{"192.0.2.1,198.51.100.1\n192.0.2.2,198.51.100.2", "192.0.2.1 198.51.100.1 192.0.2.2 198.51.100.2", "every word is read as a host"},
	{"vm-1,192.0.2.1", "vm-1 192.0.2.1", "every word is read as a host"},
	{"vm-1\t192.0.2.1\tzone-1a", "", "needs a header"},
	{"h1,h2.example\nh3,192.0.2.1", "h1 h2.example h3 192.0.2.1", "every word is read as a host"},
	{"ipv6.lan\nh1", "ipv6.lan h1", ""},
	{"host  ansible_port=7  ansible_user=u\nh1", "host=u@:7 h1", ""},
	{"dns\npublic-dns\nlabel", "dns public-dns label", ""},
	{"host  alice\nh2  bob", "host=alice@ h2=bob@", ""},
}

var sshReadings = []reading{
	{"$ ssh -p 2201 u@a\nme@box:~$ ssh u@a -p2202\nssh -AX -l v -L 80:x:80 -o Port=7 b # old", "a:2201=u@a:2201 a:2202=u@a:2202 b=v@:7", ""},
	{`ssh -i "my key.pem" -J u@g -o 'ProxyCommand=sh -c "it'"'"'s"' ubuntu@2001:db8::1 -p 22`,
		`2001:db8::1=ubuntu@:22["IdentityFile=\"my key.pem\"" "ProxyJump=u@g" "ProxyCommand=sh -c \"it's\""]`, ""},
	{"[lab]\nssh ssh://u@a:2200\nb", "a=u@:2200/lab b=/lab", ""},
	{"ssh a\nssh b", "a b", ""},
	{"ssh -t gate ssh inner", "gate", "read as a remote command, and are ignored"},
	{"ssh -J g1 h\nssh -J g2 h", `h=["ProxyJump=g2"]`, "listed before"},
	{"ssh -F config h", "", `"-F" cannot be used`},
	{"ssh -p 22", "", "names no host"},
	{"ssh ansible_host=a.example", "ssh=a.example", ""},
	{"- ssh u@a\n* `ssh u@b`\n3. sudo ssh u@c", "a=u@ b=u@ c=u@", ""},
	{"```sh\nssh u@a\n```", "a=u@", ""},
	{"n0: ssh u@a\nalias n1='ssh -p 2201 b'\nn2\tpc3\tready\tssh u@c", "n0=u@a n1=b:2201 n2=u@c", ""},
	{"mosh u@a.example", "", "only ssh commands"},

	{"User top\nHost web www\n  HostName a.example\n  User u\nHost n1 n2 !n3\n\thostname=%h.example\nHost * !w*\n  Port 2200 # all\n",
		"web=top@a.example n1=top@n1.example:2200 n2=top@n2.example:2200", ""},
	{"Host a\nHost b", "a b", ""},
	{"Host g\n HostName g.example\n Port 2200\nHost m\n ProxyJump u@g\nHost h\n ProxyJump m\n IdentityFile \"/my key\"",
		`g=g.example:2200 m=["ProxyJump=u@g.example:2200"] h=["ProxyJump=u@g.example:2200,m" "IdentityFile=\"/my key\""]`, ""},
	{"Host g\n IdentityFile k\nHost h\n ProxyJump g", `g=["IdentityFile=k"] h=["ProxyJump=g"]`, "with -F too"},
	{"Host g\nHost h\n ProxyCommand ssh -W %h:%p g", `g h=["ProxyCommand=ssh -W %h:%p g"]`, "with -F too"},
	{"Host h\nMatch host h\n User u", "h", "Match"},
	{"Include conf.d/*\nHost h", "h", "included file"},
	{"Host *\n User u", "", "lists no hosts"},
	{"host user\nh1 alice", "h1=alice@", ""},
	{"host user\nproxy alice\ncontrol bob", "proxy=alice@ control=bob@", ""},
}

var tableReadings = []reading{
	// AWS
	{`"Name","Instance ID","Public IPv4 DNS","Public IPv4 address","Elastic IP","IPv6 IPs","Private IP address","Key name"` + "\n" +
		`"kiln","i-01","ec2-1.example","192.0.2.1","–","2001:db8::1","198.51.100.1","lab"` + "\n" +
		`"–","i-02","ec2-2.example","–","–","–","198.51.100.2","lab"`, "kiln=192.0.2.1 ec2-2.example", ""},
	// Google Cloud
	{"Status,Name,Zone,Internal IP,External IP\nup,kiln,z-a,198.51.100.1 (nic0),192.0.2.1 (nic0)\nup,loom,z-a,198.51.100.2 (nic0),None",
		"kiln=192.0.2.1 loom=198.51.100.2", `loom: there is no public address, so the address in the column "Internal IP"`},
	{"NAME  ZONE  PREEMPTIBLE  INTERNAL_IP   EXTERNAL_IP  STATUS\nkiln  z-a                198.51.100.1  192.0.2.1    RUNNING", "kiln=192.0.2.1", ""},
	// Azure
	{"SEP=,\nNAME,RESOURCE GROUP,PUBLIC IP ADDRESS,DISKS\nkiln,rg,192.0.2.1,1\nloom,rg,-,1", "kiln=192.0.2.1 loom", "loom: the row has no address"},
	{"Name    PowerState    PublicIps    Fqdns\n------  ------------  -----------  -----\nkiln    VM running    192.0.2.1", "kiln=192.0.2.1", ""},
	{`[{"name": "kiln", "privateIps": "198.51.100.1", "publicIps": "192.0.2.1,192.0.2.2"}]`, "kiln=192.0.2.1", ""},
	// Hetzner, DigitalOcean, Linode and NetBox
	{"ID   NAME   IPV4        IPV6            PRIVATE NET\n11   kiln   192.0.2.1   2001:db8::/64   -\n12   loom   -           2001:db8::/64   -",
		"kiln=192.0.2.1 loom", "loom: the row has no address"},
	{"ID    Name    Public IPv4    Private IPv4    Public IPv6    Tags\n1     kiln    192.0.2.1                                     a,b", "kiln=192.0.2.1/a/b", ""},
	{"label\tregion\tipv4\nkiln\teu\t192.0.2.1", "kiln=192.0.2.1", ""},
	{"Name,IP Address\nkiln,192.0.2.1/24", "kiln=192.0.2.1", ""},

	{"Instance name;IP (private)\nkiln;198.51.100.1", "kiln=198.51.100.1", ""},
	{"hostname,private ip\nkiln.example,198.51.100.1", "kiln.example", `not at the address in the column "private ip"`},
	{"label,ip\nkiln,192.0.2.1", "192.0.2.1", ""},
	{"name,ip,ipv6,gateway\nkiln,192.0.2.1,2001:db8::1,192.0.2.254", "kiln=192.0.2.1", ""},
	{"PublicDnsName\na.example", "a.example", ""},
	{"name,ip\nkiln,-\nloom,", "kiln loom", "kiln: the row has no address"},
	{"h1\nhost,port\nh2,2200", "h2=:2200", "skipped as the table's title"},
	{"ip hostname\n192.0.2.1 kiln", "kiln=192.0.2.1", ""},
	{"Name  Public IP\nkiln  192.0.2.1", "kiln=192.0.2.1", ""},
	{"name,SIP\nkiln,sip.example", "kiln", ""},
	{"name,IPv4\nkiln,192.0.2.1 or ask Ann", "", "not a host name"},
	{"Public IPv4 address\n192.0.2.1", "192.0.2.1", ""},
	{"Name,Adresse\nkiln,192.0.2.1", "kiln", `"Adresse" contains an IP address`},
	{"name,DNS server\nkiln,192.0.2.53", "kiln", `"DNS server" contains an IP address`},
	{"name,IPv4\nkiln,192.0.2.256", "", "not a host name"},
	{`[{"name": "kiln", "networkInterfaces": [{"networkIP": "192.0.2.1"}]}]`, "kiln=192.0.2.1", "no public address"},
	{`[{"name": "kiln", "tags": {"items": ["a"]}, "networkInterfaces": [{"networkIP": "10.0.0.1", "accessConfigs": [{"natIP": "192.0.2.1"}]}]}]`, "kiln=192.0.2.1", ""},
	{`[{"name": "kiln", "networks": {"v4": [{"ip_address": "192.0.2.1"}]}}]`, "kiln", "contains an IP address"},
	{`{"Reservations": [{"Groups": [], "OwnerId": "1", "Instances": [
		{"InstanceId": "i-1", "State": {}, "PublicIpAddress": "192.0.2.1", "PrivateIpAddress": "10.0.0.1", "Tags": [{"Key": "Name", "Value": "kiln"}]},
		{"InstanceId": "i-2", "State": {}, "PublicDnsName": "", "PrivateIpAddress": "10.0.0.2"}]}]}`, "kiln=192.0.2.1 i-2=10.0.0.2", "stdin:3: i-2: there is no public address"},
	{"┌───────┬───────────┐\n│ label │ ipv4      │\n├───────┼───────────┤\n│ kiln  │ 192.0.2.1 │\n└───────┴───────────┘", "kiln=192.0.2.1", ""},
	{"Name,IP address,Public IP address\nkiln,10.0.0.1,192.0.2.1", "kiln=10.0.0.1", `not the public address in the column "Public IP address"`},
	{"Name,Endpoint\nkiln,k.example", "kiln=k.example", ""},
	{"ID\tNode\tSSH command (if you gave a key)\nn0\tpc1\tssh -p 2201 u@pc1.example", "pc1=u@pc1.example:2201", ""},
	{"Name,Connect,Remark\nkiln,ssh u@k.example,\nloom,,ssh is slow", "kiln=u@k.example loom", ""},
	{"+------+---------------+\n| Name | Networks      |\n+------+---------------+\n| kiln | net=192.0.2.1 |\n+------+---------------+", "kiln", "contains an IP address"},
	{"| Host | IPv4 address |\n|:--|--:|\n| kiln | 192.0.2.1 |", "kiln=192.0.2.1", ""},
	{"host,groups\nh1,East\nh2,east ALL", "h1=/East h2=/East", ""},
	{"Name  Zone  Public IP\na-long-name  192.0.2.1", "", "do not line up"},
}
