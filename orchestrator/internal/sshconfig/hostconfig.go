package sshconfig

import (
	"cmp"
	"crypto/sha1" //nolint:gosec // ssh defines the token %C by SHA-1
	"fmt"
	"net"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ticplab/ticplab/orchestrator/internal/shellquote"
)

// HostConfig says how ssh would reach one server.
type HostConfig struct {
	HostName, User string
	Port           uint16
	// Network is "tcp", "tcp4" or "tcp6".
	Network     string
	BindAddress string
	// ConnectTimeout is zero unless the configuration sets it.
	ConnectTimeout time.Duration

	// Jump is the last bastion of the route, or nil.
	Jump *HostConfig
	// ProxyCommand is ready for a shell; ProxyTemplate is the same as it was written.
	ProxyCommand, ProxyTemplate string

	IdentityFiles, CertificateFiles []string
	IdentitiesOnly, BatchMode       bool
	KeyboardInteractive             bool
	// KeyFile is the identity file that the inventory names, if any.
	KeyFile string
	// Agent is the path of the agent's socket, if any.
	Agent string

	UserKnownHosts, GlobalKnownHosts []string
	HostKeyAlias                     string
	AcceptNew, HashKnownHosts        bool
	// UncheckedLoopback says that NoHostAuthenticationForLocalhost applies to the server.
	UncheckedLoopback bool

	// The algorithms that are allowed; nil leaves the choice open.
	Ciphers, KeyExchanges, MACs, HostKeyAlgorithms, SignatureAlgorithms []string

	// SSHCommand is the ssh command, up to but without the host's name, or nil
	// where ssh is not installed. Alias is that name.
	SSHCommand []string
	Alias      string
	// Master is the socket of a running ControlMaster, if any.
	Master string
	// NeedsSSH is set where the login to the server uses something that only ssh can do.
	NeedsSSH bool
	// SSHOnlyMethods are the enabled authentication methods that only ssh has.
	SSHOnlyMethods []string
}

// Endpoint returns the server's address as HOST:PORT.
func (s *HostConfig) Endpoint() string {
	return net.JoinHostPort(s.HostName, strconv.Itoa(int(s.Port)))
}

// Route is equal for two configurations with the same login through the same
// proxies.
func (s *HostConfig) Route() string {
	route := s.User + "@" + s.Endpoint() + " " + s.ProxyCommand
	if s.Jump != nil {
		route += " behind " + s.Jump.Route()
	}
	return route
}

// values holds the arguments of each keyword, the one in force first.
type values map[string][]string

// get returns a keyword's argument, with "none" as "".
func (v values) get(keyword string) string {
	if len(v[keyword]) == 0 || v[keyword][0] == "none" {
		return ""
	}
	return v[keyword][0]
}

func (v values) is(keyword string, choices ...string) bool {
	return slices.Contains(choices, strings.ToLower(v.get(keyword)))
}

func (v values) on(keyword string) bool { return v.is(keyword, "yes", "true") }

func (v values) list(keyword string) []string {
	if v.get(keyword) == "" {
		return nil
	}
	return strings.Split(v.get(keyword), ",")
}

// paths splits a list of files. ssh -G prints it without quotes, so a word
// that follows a full path and is none itself is taken as a part of it.
func (v values) paths(keyword string) []string {
	var paths []string
	for _, field := range strings.Fields(v.get(keyword)) {
		if last := len(paths) - 1; last >= 0 && paths[last][0] == '/' && !strings.ContainsAny(field[:1], "/~%$") {
			paths[last] += " " + field
		} else {
			paths = append(paths, field)
		}
	}
	return paths
}

func (r *Resolver) hostConfig(alias string, v values) (*HostConfig, error) {
	port, err := strconv.ParseUint(v.get("port"), 10, 16)
	if err != nil || port == 0 {
		return nil, fmt.Errorf("the SSH configuration has the invalid port %q", v.get("port"))
	}
	seconds, _ := strconv.ParseUint(v.get("connecttimeout"), 10, 31) // absent is zero
	s := &HostConfig{
		Alias:             alias,
		HostName:          v.get("hostname"),
		User:              v.get("user"),
		Port:              uint16(port),
		Network:           "tcp" + map[string]string{"inet": "4", "inet6": "6"}[v.get("addressfamily")],
		BindAddress:       v.get("bindaddress"),
		ConnectTimeout:    time.Duration(seconds) * time.Second,
		ProxyTemplate:     v.get("proxycommand"),
		IdentitiesOnly:    v.on("identitiesonly"),
		BatchMode:         v.on("batchmode"),
		HostKeyAlias:      v.get("hostkeyalias"),
		AcceptNew:         v.is("stricthostkeychecking", "accept-new", "no", "off", "false"),
		HashKnownHosts:    v.on("hashknownhosts"),
		Ciphers:           v.list("ciphers"),
		KeyExchanges:      v.list("kexalgorithms"),
		MACs:              v.list("macs"),
		HostKeyAlgorithms: v.list("hostkeyalgorithms"),

		SignatureAlgorithms: v.list("pubkeyacceptedalgorithms"),
		KeyboardInteractive: !v.is("kbdinteractiveauthentication", "no", "false"),
	}
	tokens := r.tokens(s)
	files := func(patterns []string) (paths []string) {
		for _, pattern := range patterns {
			if pattern != "none" {
				paths = append(paths, r.path(pattern, tokens))
			}
		}
		return paths
	}
	s.ProxyCommand = expand(s.ProxyTemplate, tokens, shellquote.Quote)
	s.IdentityFiles = files(v["identityfile"])
	s.CertificateFiles = files(v["certificatefile"])
	s.UserKnownHosts = files(v.paths("userknownhostsfile"))
	s.GlobalKnownHosts = files(v.paths("globalknownhostsfile"))
	switch agent := v["identityagent"]; {
	case agent == nil || agent[0] == "SSH_AUTH_SOCK":
		s.Agent = os.Getenv("SSH_AUTH_SOCK")
	case strings.HasPrefix(agent[0], "$") && !strings.HasPrefix(agent[0], "${"):
		s.Agent = os.Getenv(agent[0][1:])
	case agent[0] != "none":
		s.Agent = r.path(agent[0], tokens)
	}

	loopback := s.HostName == "localhost" || net.ParseIP(s.HostName).IsLoopback()
	s.UncheckedLoopback = loopback && v.on("nohostauthenticationforlocalhost") && cmp.Or(s.HostKeyAlias, s.ProxyCommand, v.get("proxyjump")) == ""

	controlPath := r.path(v.get("controlpath"), tokens)
	if info, err := os.Stat(controlPath); err == nil && info.Mode()&os.ModeSocket != 0 {
		s.Master = controlPath
	}
	s.NeedsSSH = s.Master != "" ||
		cmp.Or(v.get("pkcs11provider"), v.get("knownhostscommand"), v.get("revokedhostkeys"), v.get("bindinterface")) != "" ||
		v.on("proxyusefdpass") || v.on("verifyhostkeydns") || v.on("nohostauthenticationforlocalhost")
	if v.on("gssapiauthentication") {
		s.SSHOnlyMethods = append(s.SSHOnlyMethods, "gssapi-with-mic")
	}
	if v.on("hostbasedauthentication") {
		s.SSHOnlyMethods = append(s.SSHOnlyMethods, "hostbased")
	}
	return s, nil
}

// tokens returns the values of ssh_config(5), section TOKENS.
func (r *Resolver) tokens(s *HostConfig) map[string]string {
	local, _ := os.Hostname() // ssh too goes on without one
	short, _, _ := strings.Cut(local, ".")
	port := strconv.Itoa(int(s.Port))
	return map[string]string{
		"%%": "%", "%d": r.home, "%h": s.HostName, "%i": strconv.Itoa(os.Getuid()),
		"%k": cmp.Or(s.HostKeyAlias, s.Alias), "%L": short, "%l": local, "%n": s.Alias,
		"%p": port, "%r": s.User, "%u": r.user,
		"%C": fmt.Sprintf("%x", sha1.Sum([]byte(local+s.HostName+port+s.User))), //nolint:gosec // it only names a socket, and must match ssh's name
	}
}

var (
	tokenPattern    = regexp.MustCompile(`%.`)
	variablePattern = regexp.MustCompile(`\$\{\w+\}`)
)

func expand(pattern string, tokens map[string]string, quote func(string) string) string {
	return tokenPattern.ReplaceAllStringFunc(pattern, func(token string) string {
		if value, ok := tokens[token]; ok {
			return quote(value)
		}
		return token
	})
}

func (r *Resolver) path(pattern string, tokens map[string]string) string {
	if rest, ok := strings.CutPrefix(pattern, "~/"); ok {
		pattern = "%d/" + rest
	}
	return variablePattern.ReplaceAllStringFunc(expand(pattern, tokens, strings.Clone), os.ExpandEnv)
}
