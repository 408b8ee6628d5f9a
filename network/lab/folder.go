package lab

import (
	"crypto/ed25519"
	"encoding/pem"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"golang.org/x/crypto/ssh"

	"github.com/ticplab/ticplab/inventory"
)

const (
	configFile     = "ssh_config"
	inventoryFile  = "inventory.ini"
	keyFile        = "id_ed25519"
	knownHostsFile = "known_hosts"
	// user is who the person that runs the lab is within its namespaces.
	user = "root"
)

// keys are made for one lab, whose hosts all show the same key.
type keys struct {
	host, user ssh.Signer
	userPEM    []byte
}

func newKeys() (keys, error) {
	_, hostKey, errHost := ed25519.GenerateKey(nil)
	_, userKey, errUser := ed25519.GenerateKey(nil)
	if err := errors.Join(errHost, errUser); err != nil {
		return keys{}, err
	}
	host, errHost := ssh.NewSignerFromKey(hostKey)
	user, errUser := ssh.NewSignerFromKey(userKey)
	block, err := ssh.MarshalPrivateKey(userKey, "")
	if err := errors.Join(errHost, errUser, err); err != nil {
		return keys{}, err
	}
	return keys{host, user, pem.EncodeToMemory(block)}, nil
}

// folder holds a lab's files. Its path needs no quoting.
type folder string

func (f folder) path(name string) string { return filepath.Join(string(f), name) }

func (f folder) home(host int) string { return f.path("home" + strconv.Itoa(host)) }

// hosts can be reached with no ssh configuration, as where ssh is not installed.
func (f folder) hosts(names []string, port uint16) []inventory.Host {
	hosts := make([]inventory.Host, len(names))
	for i, name := range names {
		hosts[i] = inventory.Host{
			Name:        name,
			Address:     addressOf(sshPrefix, i).String(),
			Port:        port,
			User:        user,
			KeyFile:     f.path(keyFile),
			SSHOptions:  []string{"UserKnownHostsFile=" + f.path(knownHostsFile)},
			DataAddress: addressOf(dataPrefix, i).String(),
		}
	}
	return hosts
}

func (f folder) writeFiles(hosts []inventory.Host, keys keys) error {
	var config, list strings.Builder
	for _, h := range hosts {
		fmt.Fprintf(&config, "Host %s\n  HostName %s\n", h.Name, h.Address)
		fmt.Fprintf(&list, "%s ansible_host=%s data_address=%s\n", h.Name, h.Address, h.DataAddress)
	}
	port := hosts[0].Port
	fmt.Fprintf(&config, `Host *
  Port %d
  User %s
  IdentityFile %s
  IdentitiesOnly yes
  IdentityAgent none
  UserKnownHostsFile %s
  GlobalKnownHostsFile /dev/null
  StrictHostKeyChecking yes
  UpdateHostKeys no
  BatchMode yes
`, port, user, f.path(keyFile), f.path(knownHostsFile))
	fmt.Fprintf(&list, `
[all:vars]
ansible_port=%d
ansible_user=%s
ansible_ssh_private_key_file=%s
ansible_ssh_common_args=-o %s
`, port, user, f.path(keyFile), hosts[0].SSHOptions[0])
	known := fmt.Sprintf("[127.*]:%d %s", port, ssh.MarshalAuthorizedKey(keys.host.PublicKey()))
	return errors.Join(
		os.WriteFile(f.path(configFile), []byte(config.String()), 0o600),
		os.WriteFile(f.path(inventoryFile), []byte(list.String()), 0o600),
		os.WriteFile(f.path(knownHostsFile), []byte(known), 0o600),
		os.WriteFile(f.path(keyFile), keys.userPEM, 0o600),
	)
}
