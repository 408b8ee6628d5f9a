package inventory

import (
	"cmp"
	"fmt"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
)

const maxNameLength = 253 // as in the DNS

// Only these characters ever reach a command line.
var (
	addressPattern = regexp.MustCompile(`^\w[\w.+-]*$`)
	namePattern    = regexp.MustCompile(`^[\pL\w][\pL\pM\w.:+-]*$`)
	userPattern    = regexp.MustCompile(`^\w[\w.@+-]*$`)
)

// endpoint is [user@]host[:port]. Its host may hold ranges, and is not checked yet.
type endpoint struct{ user, host, port string }

func splitEndpoint(s string) endpoint {
	var e endpoint
	s = strings.TrimPrefix(s, "ssh://")
	if at := strings.LastIndexByte(s, '@'); at >= 0 {
		e.user = s[:at]
		s = s[at+1:]
	}
	if colon := strings.LastIndexByte(s, ':'); colon > strings.LastIndexByte(s, ']') && colonsOutsideBrackets(s) == 1 {
		e.port = cmp.Or(s[colon+1:], ":") // an empty port must fail to parse
		s = s[:colon]
	}
	e.host = bareIP(s)
	return e
}

func (e endpoint) String() string {
	s := e.host
	if e.port != "" && isIP(s) && strings.Contains(s, ":") {
		s = "[" + s + "]"
	}
	if e.port != "" {
		s += ":" + e.port
	}
	if e.user != "" {
		s = e.user + "@" + s
	}
	return s
}

func colonsOutsideBrackets(s string) int {
	colons, inside := 0, false
	for _, c := range s {
		switch {
		case c == '[' || c == ']':
			inside = c == '['
		case c == ':' && !inside:
			colons++
		}
	}
	return colons
}

// bareIP returns an IP address in its usual spelling without brackets, and anything else as it is.
func bareIP(s string) string {
	inner := s
	if strings.HasPrefix(s, "[") && strings.HasSuffix(s, "]") {
		inner = s[1 : len(s)-1]
	}
	if ip, err := netip.ParseAddr(inner); err == nil {
		return ip.String()
	}
	return s
}

func isIP(s string) bool {
	ip, err := netip.ParseAddr(s)
	return err == nil && (ip.Zone() == "" || addressPattern.MatchString(ip.Zone()))
}

// identity is equal for all spellings of one name.
func identity(name string) string {
	return strings.ToLower(strings.TrimSuffix(bareIP(name), "."))
}

func checkAddress(s string) error {
	// ssh would take "22" or "10.1" for an IP address.
	numeric := strings.Trim(s, "0123456789.") == ""
	if isIP(s) || !numeric && len(s) <= maxNameLength && addressPattern.MatchString(s) {
		return nil
	}
	return fmt.Errorf("%.80q is not a host name or an IP address", s)
}

func checkName(s string) error {
	if isIP(s) || len(s) <= maxNameLength && namePattern.MatchString(s) {
		return nil
	}
	return fmt.Errorf("%.80q is not a valid host name: use letters, digits, '.', '_' and '-', and do not start with '-'", s)
}

func checkUser(s string) error {
	if len(s) <= maxNameLength && userPattern.MatchString(s) {
		return nil
	}
	return fmt.Errorf("%.80q is not a user name", s)
}

func parsePort(s string) (uint16, error) {
	whole := s
	if at := strings.IndexAny(s, ".,"); at >= 0 && strings.Trim(s[at+1:], "0") == "" && len(s)-at <= len(".00") {
		whole = s[:at] // a spreadsheet's 22.0
	}
	port, err := strconv.ParseUint(whole, 10, 16)
	if err != nil || port == 0 {
		return 0, fmt.Errorf("%.40q is not a port from 1 to 65535", s)
	}
	return uint16(port), nil
}

func parsePortRange(s string) (PortRange, error) {
	low, high, ranged := strings.Cut(strings.NewReplacer(":", "-", "–", "-").Replace(s), "-")
	if !ranged {
		high = low
	}
	first, errFirst := parsePort(trim(low))
	last, errLast := parsePort(trim(high))
	if errFirst != nil || errLast != nil || last < first {
		return PortRange{}, fmt.Errorf("%.40q is not a range of ports such as 5000-5100", s)
	}
	return PortRange{first, last}, nil
}
